"""When each step ran, as bars on one time axis."""

from collections.abc import Iterable, Sequence
from xml.sax.saxutils import escape

from g1bt.records.schema import Entry
from g1bt.steps.context.events import NODE_CHANGES
from g1bt.syntax.wording import format_clock, printable

_LABELS, _AXIS, _ROW = 230, 560, 20
_MOST_ROWS, _MOST_BARS = 40, 3000
_COLOURS = {"success": "#15803d", "failure": "#d11f2f", "halted": "#98a3b3"}


def timeline_svg(nodes: Sequence[Entry], entries: Iterable[Entry]) -> str:
    parents = {node["parent"] for node in nodes}
    labels = {
        node["id"]: node["label"] for node in nodes if node["id"] not in parents or node["verb"] in ("guard", "patrol")
    }
    began: dict[str, float] = {}
    bars: list[tuple[str, float, float, str]] = []
    end = 1.0
    for entry in entries:
        end = max(end, entry["t"])
        for kind, id, _ in entry.get("events", ()):
            if kind == "running" and id in labels:
                began[id] = entry["t"]
            elif kind in NODE_CHANGES and id in began and len(bars) < _MOST_BARS:
                bars.append((id, began.pop(id), entry["t"], kind))
    rows = list(dict.fromkeys(id for id, *_ in sorted(bars, key=lambda bar: bar[1])))[:_MOST_ROWS]
    parts = [
        f'<text x="4" y="{row * _ROW + 15}">{escape(printable(labels[id])[:30])}</text>' for row, id in enumerate(rows)
    ]
    for id, start, stop, kind in bars:
        if id in rows:
            x, width = _LABELS + start / end * _AXIS, max(2, (stop - start) / end * _AXIS)
            box = f'x="{x:.1f}" y="{rows.index(id) * _ROW + 4}" width="{width:.1f}" height="13" rx="2"'
            parts.append(f'<rect {box} fill="{_COLOURS[kind]}"/>')
    base = len(rows) * _ROW + 18
    parts += [
        f'<text x="{_LABELS + part * _AXIS / 4 - 22:.0f}" y="{base}">{format_clock(end * part / 4)}</text>'
        for part in range(5)
    ]
    size = f'width="{_LABELS + _AXIS + 40}" height="{base + 8}"'
    style = '<style>text{font:12px monospace;fill:#1c2430}</style><rect width="100%" height="100%" fill="#fff"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{style}{"".join(parts)}</svg>\n'
