"""Helps to put a picture inside another HTML page, such as a notebook."""

import base64
import math
from collections.abc import Sequence
from html import escape

from g1bt.common.geometry import Point

_MIN_POINT_SPACING_M = 0.2


def image(svg: str, title: str) -> str:
    """Returns HTML that shows the picture. It is an image and not inline SVG, so that its styles stay its own."""
    data = base64.b64encode(svg.encode(errors="replace")).decode()
    return f'<div style="overflow-x:auto"><img alt="{escape(title)}" src="data:image/svg+xml;base64,{data}"></div>'


def thinned(track: Sequence[Point]) -> list[Point]:
    """Returns enough of a track's points to draw it, with both of its ends."""
    if not track:
        return []
    kept = [track[0]]
    for point in track:
        if math.dist(point, kept[-1]) > _MIN_POINT_SPACING_M:
            kept.append(point)
    return [*kept, track[-1]]
