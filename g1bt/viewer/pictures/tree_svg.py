"""Draws the tree as a textbook does: from the top down, with → for a sequence and ? for a fallback."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from bigtree import Node, reingold_tilford

from g1bt.common.geometry import Point
from g1bt.syntax.wording import plural, printable
from g1bt.viewer.outline import ROOT_ID, Outline

_BOX_WIDTH_PX = 112
_BOX_HEIGHT_PX = 44
_BOX_CORNER_RADIUS_PX = 4
_COLUMN_PITCH_PX = 122
_LEVEL_PITCH_PX = 78
_MARGIN_PX = 16

# Below the top of the box.
_SYMBOL_BASELINE_PX = 19
_LABEL_BASELINE_UNDER_SYMBOL_PX = 37
_CENTRED_LABEL_BASELINE_PX = 26
_LINE_HEIGHT_PX = 13
_MAX_LINE_LENGTH = 15
_MAX_LABEL_LINES = 3
_ELLIPSIS = "…"

# Beyond about this many leaves a picture is too wide to read.
_MAX_LEAVES = 16
_MAX_SIBLINGS = 12
# The mission has depth 1. Its guards, its steps and its finally, at depth 2, are never folded.
_MIN_FOLDED_DEPTH = 3

_CONDITION_VERBS = ("check", "wait_until")
_FILLS_BY_STATUS = {"": "#fff", "running": "#e6eeff", "success": "#e5f6ea", "failure": "#fde9ea"}
_OTHER_STATUS_FILL = "#eef1f6"
_STYLE = (
    "text{font:12px sans-serif;fill:#16202e;text-anchor:middle}.symbol{font-size:19px;font-weight:700}"
    "path{fill:none;stroke:#8591a3}g rect{stroke:#566275}.folded rect{stroke-dasharray:4 3}"
)


class _TreeBox(NamedTuple):
    """What one box shows."""

    label: str
    tooltip: str
    symbol: str = ""
    hidden_count: int = 0  # of the nodes that are folded into it
    is_condition: bool = False
    fill: str = _FILLS_BY_STATUS[""]


# The guards come before the steps, as the branches of a reactive fallback do.
_MISSION_BOX = _TreeBox("mission", tooltip="mission", symbol="R?")


def tree_svg(outline: Outline, *, whole: bool = False) -> str:
    """Returns the picture. Unless it is to be `whole`, a large tree is folded from its leaves up."""
    root = _layout_tree(outline, whole=whole)
    reingold_tilford(root)  # gives each node an x and a y, in columns and in levels from the bottom
    nodes = [root, *root.descendants]
    first_column = min(node.x for node in nodes)

    def top_centre(node: Any) -> Point:
        x = _MARGIN_PX + _BOX_WIDTH_PX / 2 + (node.x - first_column) * _COLUMN_PITCH_PX
        y = _MARGIN_PX + (root.y - node.y) * _LEVEL_PITCH_PX
        return x, y

    positions = [top_centre(node) for node in nodes]
    width = round(max(x for x, _ in positions) + _BOX_WIDTH_PX / 2 + _MARGIN_PX)
    height = round(max(y for _, y in positions) + _BOX_HEIGHT_PX + _MARGIN_PX)
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">',
        f'<style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>',
        *(_edge_element(top_centre(node.parent), top_centre(node)) for node in root.descendants),
        *(_box_element(node.box, top_centre(node)) for node in nodes),
        "</svg>\n",
    ]
    return "\n".join(elements)


def _layout_tree(outline: Outline, *, whole: bool) -> Any:
    """Returns the root of a bigtree tree with a node for each box, whose `box` is a _TreeBox.

    It unfolds one level after another, so what stays folded is the deepest part.
    """
    mission: Any = Node("mission", id=ROOT_ID, box=_MISSION_BOX)
    level = [mission]
    leaf_count = 1
    while level:
        next_level = []
        for node in level:
            child_ids = outline.children(node.id)
            if not child_ids:
                continue
            # One place among the siblings is kept for the box that stands for the rest.
            shows_all = whole or len(child_ids) <= _MAX_SIBLINGS
            shown_count = len(child_ids) if shows_all else _MAX_SIBLINGS - 1
            gets_too_wide = leaf_count + shown_count - 1 > _MAX_LEAVES
            if gets_too_wide and not whole and node.depth >= _MIN_FOLDED_DEPTH:
                node.box = _box_of(outline, node.id, hidden_count=_count_with_descendants(outline, child_ids))
                continue
            next_level += [Node(id, id=id, box=_box_of(outline, id), parent=node) for id in child_ids[:shown_count]]
            if not shows_all:
                hidden_count = _count_with_descendants(outline, child_ids[shown_count:])
                Node("more", box=_TreeBox(label="", tooltip="", hidden_count=hidden_count), parent=node)
            leaf_count += len(node.children) - 1
        level = next_level

    if len(mission.children) > 1:
        return mission
    (steps,) = mission.children
    steps.parent = None
    return steps


def _count_with_descendants(outline: Outline, ids: Sequence[str]) -> int:
    return len(ids) + sum(_count_with_descendants(outline, outline.children(id)) for id in ids)


def _box_of(outline: Outline, id: str, hidden_count: int = 0) -> _TreeBox:
    node = outline.nodes[id]
    label = printable(outline.folded_label(id) if hidden_count else node["label"])
    return _TreeBox(
        label,
        tooltip=printable(f"{label} ({node['file']}:{node['line']})"),
        symbol=outline.symbol(id),
        hidden_count=hidden_count,
        is_condition=node["verb"] in _CONDITION_VERBS,
        fill=_FILLS_BY_STATUS.get(outline.status(id), _OTHER_STATUS_FILL),
    )


def _edge_element(parent: Point, child: Point) -> str:
    parent_x, parent_y = parent
    child_x, child_y = child
    return f'<path d="M{parent_x:.0f} {parent_y + _BOX_HEIGHT_PX:.0f}L{child_x:.0f} {child_y:.0f}"/>'


def _box_element(box: _TreeBox, top_centre: Point) -> str:
    x, y = top_centre
    lines = _label_lines(box)
    texts = []
    if box.symbol:
        symbol = f"{box.symbol} +{box.hidden_count}" if box.hidden_count else box.symbol
        texts.append(_text_element(symbol, x, y + _SYMBOL_BASELINE_PX, css_class="symbol"))
        first_baseline = y + _LABEL_BASELINE_UNDER_SYMBOL_PX
    else:
        first_baseline = y + _CENTRED_LABEL_BASELINE_PX - _LINE_HEIGHT_PX / 2 * (len(lines) - 1)
    texts += [_text_element(line, x, first_baseline + _LINE_HEIGHT_PX * index) for index, line in enumerate(lines)]

    # A condition is an oval, and an action a box.
    radius = _BOX_HEIGHT_PX / 2 if box.is_condition else _BOX_CORNER_RADIUS_PX
    rectangle = (
        f'<rect x="{x - _BOX_WIDTH_PX / 2:.0f}" y="{y:.0f}" width="{_BOX_WIDTH_PX}" height="{_BOX_HEIGHT_PX}" '
        f'rx="{radius:g}" fill="{box.fill}"/>'
    )
    css_class = "folded" if box.hidden_count else ""
    return f'<g class="{css_class}"><title>{escape(box.tooltip)}</title>{rectangle}{"".join(texts)}</g>'


def _label_lines(box: _TreeBox) -> list[str]:
    """Returns the label, wrapped and cut to fit the box. A box without one says how many nodes it stands for."""
    max_lines = 1 if box.symbol else _MAX_LABEL_LINES
    lines = textwrap.wrap(box.label, _MAX_LINE_LENGTH, max_lines=max_lines, placeholder=_ELLIPSIS)
    if not lines:
        return [f"{plural(box.hidden_count, 'node')} more"]
    if lines == [_ELLIPSIS]:  # not even the first word fits
        return [box.label[: _MAX_LINE_LENGTH - len(_ELLIPSIS)] + _ELLIPSIS]
    return lines


def _text_element(text: str, x: float, y: float, css_class: str = "") -> str:
    return f'<text class="{css_class}" x="{x:.0f}" y="{y:.0f}">{escape(text)}</text>'
