"""The tree as a textbook draws it: from the top down, with → for a sequence and ? for a fallback."""

import textwrap
from typing import Any
from xml.sax.saxutils import escape

from bigtree import Node, reingold_tilford

from g1bt.syntax.wording import plural, printable
from g1bt.viewer.outline import Outline

_WIDTH, _HEIGHT, _COLUMN, _LEVEL, _MARGIN = 112, 44, 122, 78, 16
_LETTERS = 15
# Beyond about this many leaves a picture is too wide to read.
_MOST_LEAVES = 16
_MOST_SIBLINGS = 12
_FILLS = {"": "#fff", "running": "#e6eeff", "success": "#e5f6ea", "failure": "#fde9ea"}
_STYLE = (
    "text{font:12px sans-serif;fill:#16202e;text-anchor:middle}.symbol{font-size:19px;font-weight:700}"
    "path{fill:none;stroke:#8591a3}g rect{stroke:#566275}.folded rect{stroke-dasharray:4 3}"
)


def tree_svg(outline: Outline, *, whole: bool = False) -> str:
    """Unless it is to be `whole`, a large tree is folded from its leaves up."""
    top: Any = Node("top", id="")
    level, leaves = [top], 1
    while level:
        below: list[Any] = []
        for node in level:
            ids = list(outline.children(node.id))
            shown = ids if whole or len(ids) <= _MOST_SIBLINGS else ids[: _MOST_SIBLINGS - 1]
            if ids and not whole and node.depth > 2 and leaves + len(shown) - 1 > _MOST_LEAVES:
                node.hidden = _count(outline, ids)
            elif ids:
                below += [Node(id, id=id, parent=node) for id in shown]
                if rest := ids[len(shown) :]:
                    Node("more", id=None, hidden=_count(outline, rest), parent=node)
                leaves += len(node.children) - 1
        level = below
    root = top if len(top.children) > 1 else top.children[0]
    root.parent = None
    reingold_tilford(root)
    nodes: list[Any] = [root, *root.descendants]
    left, height = min(node.x for node in nodes), root.y
    for node in nodes:
        node.at = _MARGIN + _WIDTH / 2 + (node.x - left) * _COLUMN, _MARGIN + (height - node.y) * _LEVEL
    lines = [
        f'<path d="M{node.parent.at[0]:.0f} {node.parent.at[1] + _HEIGHT:.0f}L{node.at[0]:.0f} {node.at[1]:.0f}"/>'
        for node in nodes[1:]
    ]
    width = round(max(node.at[0] for node in nodes) + _WIDTH / 2 + _MARGIN)
    depth = round(max(node.at[1] for node in nodes) + _HEIGHT + _MARGIN)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{depth}" viewBox="0 0 {width} {depth}">',
            f'<style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>',
            *lines,
            *(_box(outline, node) for node in nodes),
            "</svg>\n",
        ]
    )


def _count(outline: Outline, ids: list[str]) -> int:
    return len(ids) + sum(_count(outline, list(outline.children(id))) for id in ids)


def _box(outline: Outline, node: Any) -> str:
    (x, y), hidden = node.at, getattr(node, "hidden", 0)
    about: Any = outline.nodes.get(node.id, {})
    symbol = outline.symbol(node.id) if about else "R?" if node.id == "" else ""
    label = printable(
        outline.folded_label(node.id) if hidden and about else about.get("label", "mission" if symbol else "")
    )
    rows = textwrap.wrap(label, _LETTERS, max_lines=1 if symbol else 3, placeholder="…") or [
        f"{plural(hidden, 'node')} more"
    ]
    if rows == ["…"]:
        rows = [label[: _LETTERS - 1] + "…"]
    texts = [(y + 19, "symbol", f"{symbol} +{hidden}" if hidden else symbol)] * bool(symbol)
    first = y + 37 if symbol else y + _HEIGHT / 2 + 4 - 6.5 * (len(rows) - 1)
    texts += [(first + 13 * number, "", row) for number, row in enumerate(rows)]
    where = escape(printable(f"{label} ({about['file']}:{about['line']})" if about else label))
    # A condition is an oval, and an action a box.
    corner = _HEIGHT / 2 if about.get("verb") in ("check", "wait_until") else 4
    fill = _FILLS.get(outline.status(node.id), "#eef1f6")
    return (
        f'<g class="{"folded" if hidden else ""}"><title>{where}</title><rect x="{x - _WIDTH / 2:.0f}" y="{y:.0f}" '
        f'width="{_WIDTH}" height="{_HEIGHT}" rx="{corner:g}" fill="{fill}"/>'
        + "".join(f'<text class="{kind}" x="{x:.0f}" y="{at:.0f}">{escape(text)}</text>' for at, kind, text in texts)
        + "</g>"
    )
