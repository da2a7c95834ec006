"""The SVG elements of which a floor plan is drawn. Positions are in pixels, and a CSS class gives each its look."""

from collections.abc import Iterable
from html import escape

from g1bt.common.geometry import Point, Pose
from g1bt.syntax.wording import printable

_ARROW_LENGTH_PX = 10
_ARROW_HALF_WIDTH_PX = 5


def polyline(points: Iterable[Point], css_class: str, attributes: str = "") -> str:
    """`attributes` is further markup, such as `stroke-width="2"`."""
    more = f" {attributes}" if attributes else ""
    return f'<polyline class="{css_class}" points="{_point_list(points)}"{more}/>'


def polygon(points: Iterable[Point], css_class: str) -> str:
    return f'<polygon class="{css_class}" points="{_point_list(points)}"/>'


def arrowhead(pose: Pose, css_class: str, base_ahead_px: float) -> str:
    """Returns a triangle that points along the pose, and whose base lies that far ahead of it."""
    corners = [
        pose.ahead(base_ahead_px, _ARROW_HALF_WIDTH_PX),
        pose.ahead(base_ahead_px + _ARROW_LENGTH_PX),
        pose.ahead(base_ahead_px, -_ARROW_HALF_WIDTH_PX),
    ]
    return polygon(corners, css_class)


def circle(centre: Point, radius: float, css_class: str) -> str:
    x, y = centre
    return f'<circle class="{css_class}" cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>'


def text(anchor: Point, words: str, css_class: str = "") -> str:
    """The anchor lies on the baseline."""
    x, y = anchor
    return f'<text class="{css_class}" x="{x:.1f}" y="{y:.1f}">{escaped(words)}</text>'


def escaped(words: str) -> str:
    """Returns a mission's words in a form that is never taken for markup, and that XML can hold."""
    return escape(printable(words))


def _point_list(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
