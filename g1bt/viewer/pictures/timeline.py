"""Draws when each step ran, as bars on one time axis."""

from collections.abc import Container, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from g1bt.records.codec import events_in
from g1bt.records.schema import NodeInfo, TickLine
from g1bt.syntax.wording import format_clock, printable

_LABEL_COLUMN_PX = 230
_LABEL_LEFT_PX = 4
_LABEL_BASELINE_PX = 15  # below the top of its row
_MAX_LABEL_LENGTH = 30

_ROW_HEIGHT_PX = 20
_BAR_TOP_PX = 4  # below the top of its row
_BAR_HEIGHT_PX = 13
_MIN_BAR_WIDTH_PX = 2

_AXIS_WIDTH_PX = 560
_AXIS_BASELINE_PX = 18  # below the last row
_AXIS_INTERVALS = 4
_MIN_AXIS_DURATION_S = 1.0
_HALF_CLOCK_WIDTH_PX = 22
_RIGHT_MARGIN_PX = 40
_BOTTOM_MARGIN_PX = 8

_MAX_ROWS = 40
_MAX_BARS = 3000
# These get a row although they have children.
_VERBS_WITH_A_ROW = ("guard", "patrol")
_COLOURS_BY_ENDING = {"success": "#15803d", "failure": "#d11f2f", "halted": "#98a3b3"}
_STYLE = "text{font:12px monospace;fill:#1c2430}"


class _TimelineBar(NamedTuple):
    """One time that a node ran."""

    node: str
    start: float
    end: float
    colour: str


def timeline_svg(nodes: Sequence[NodeInfo], ticks: Sequence[TickLine]) -> str:
    """Returns the picture. It has a row for each leaf, guard and patrol that ran, in the order of their starts."""
    parents = {node["parent"] for node in nodes}
    labels = {
        node["id"]: node["label"] for node in nodes if node["id"] not in parents or node["verb"] in _VERBS_WITH_A_ROW
    }
    bars = _bars_of(labels, ticks)
    duration = max([_MIN_AXIS_DURATION_S, *(tick["t"] for tick in ticks)])
    ids_by_start = dict.fromkeys(bar.node for bar in sorted(bars, key=lambda bar: bar.start))
    row_ids = list(ids_by_start)[:_MAX_ROWS]
    axis_y = len(row_ids) * _ROW_HEIGHT_PX + _AXIS_BASELINE_PX

    elements = [_row_label(labels[id], row) for row, id in enumerate(row_ids)]
    elements += [_bar_element(bar, row_ids.index(bar.node), duration) for bar in bars if bar.node in row_ids]
    elements += _axis_labels(duration, axis_y)
    width = _LABEL_COLUMN_PX + _AXIS_WIDTH_PX + _RIGHT_MARGIN_PX
    height = axis_y + _BOTTOM_MARGIN_PX
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">'
        f'<style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>{"".join(elements)}</svg>\n'
    )


def _bars_of(node_ids: Container[str], ticks: Sequence[TickLine]) -> list[_TimelineBar]:
    """Returns a bar for each time that one of those nodes started and ended, in the order of their ends."""
    started_at: dict[str, float] = {}
    bars = []
    for tick in ticks:
        for event in events_in(tick):
            if event.kind == "running" and event.node in node_ids:
                started_at[event.node] = tick["t"]
            elif event.kind in _COLOURS_BY_ENDING and event.node in started_at:
                start = started_at.pop(event.node)
                bars.append(_TimelineBar(event.node, start, tick["t"], _COLOURS_BY_ENDING[event.kind]))
    return bars[:_MAX_BARS]


def _row_label(label: str, row: int) -> str:
    y = row * _ROW_HEIGHT_PX + _LABEL_BASELINE_PX
    return f'<text x="{_LABEL_LEFT_PX}" y="{y}">{escape(printable(label)[:_MAX_LABEL_LENGTH])}</text>'


def _bar_element(bar: _TimelineBar, row: int, duration: float) -> str:
    x = _LABEL_COLUMN_PX + bar.start / duration * _AXIS_WIDTH_PX
    y = row * _ROW_HEIGHT_PX + _BAR_TOP_PX
    width = max(_MIN_BAR_WIDTH_PX, (bar.end - bar.start) / duration * _AXIS_WIDTH_PX)
    return f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="{_BAR_HEIGHT_PX}" rx="2" fill="{bar.colour}"/>'


def _axis_labels(duration: float, y: int) -> list[str]:
    labels = []
    for interval in range(_AXIS_INTERVALS + 1):
        fraction = interval / _AXIS_INTERVALS
        x = _LABEL_COLUMN_PX + fraction * _AXIS_WIDTH_PX - _HALF_CLOCK_WIDTH_PX
        labels.append(f'<text x="{x:.0f}" y="{y}">{format_clock(duration * fraction)}</text>')
    return labels
