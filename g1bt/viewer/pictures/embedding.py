"""A picture inside someone else's page."""

import base64
import math
from collections.abc import Sequence
from html import escape

from g1bt.common.geometry import Point

_STRIDE = 0.2


def image(svg: str, title: str) -> str:
    """As an image, so that its styles stay its own."""
    data = base64.b64encode(svg.encode(errors="replace")).decode()
    return f'<div style="overflow-x:auto"><img alt="{escape(title)}" src="data:image/svg+xml;base64,{data}"></div>'


def thinned(track: Sequence[Point]) -> list[Point]:
    kept = list(track[:1])
    for point in track:
        if math.dist(point, kept[-1]) > _STRIDE:
            kept.append(point)
    return [*kept, *track[-1:]]
