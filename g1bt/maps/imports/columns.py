"""From labelled values, in a row of a table or an object, to a place."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place, heading, wrap, yaw_of
from g1bt.syntax.fields import MAX_COORDINATE_M
from g1bt.syntax.units import MAX_BARE_ANGLE_RAD, UNITS, split_quantity
from g1bt.syntax.wording import quote

_QUATERNION = ("qw", "qx", "qy", "qz")
_UNIT_WORDS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°", "度"), "deg"),
    **dict.fromkeys(("rad", "rads", "radian", "radians", "弧度"), "rad"),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "米"), "m"),
    "cm": "cm",
    "mm": "mm",
}
# Words that only say where a value is kept, as in pose.position.x.
FILLERS = frozenset(
    """pose position pos translation trans target targetpose data field coord coords coordinate coordinates location loc
    point goal transform map world euler rpy xyz xy""".split()  # noqa: SIM905
)
# How far a robot's pose may lean. Poses taught on ramps lean by 13°.
_STEEPEST = math.radians(35)
_MEANINGS = {
    **{f"{stem}{axis}": axis for axis in "xyz" for stem in ("", "p", "t")},
    **{f"{stem}{axis}": f"q{axis}" for axis in "wxyz" for stem in ("q", "quat", "quaternion", "orientation", "ori")},
    **{f"{stem}{axis}": f"q{axis}" for axis in "wxyz" for stem in ("rotation", "rot", "o", "orient")},
    **dict.fromkeys(("th", "psi", "ψ", "direction", "orientationtheta", "rotationtheta", "朝向", "角度"), "yaw"),
    **dict.fromkeys(("station", "stationname", "waypointname", "title", "room", "stop"), "name"),
    **dict.fromkeys(("yaw", "theta", "θ", "heading", "angle", "orientation", "orientationyaw", "rotationyaw"), "yaw"),
    **dict.fromkeys(("name", "label", "place", "placename", "location", "waypoint", "point", "名称", "名前"), "name"),
    "id": "id",
}
_AGREEMENT = math.radians(1)


class Column(NamedTuple):
    label: str
    meaning: str | None
    unit: str | None

    @property
    def is_numeric(self) -> bool:
        return self.meaning not in (None, "name", "id")


@lru_cache(maxsize=1024)
def column_of(label: str) -> Column:
    """Reads headers such as `X [cm]`, `yaw_degrees` and `pose.orientation.w`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", label))
    words = [word for word in re.findall(r"[^\W_]+|°", spaced.casefold()) if word != "in"]
    unit = _UNIT_WORDS.get(words[-1]) if len(words) > 1 else None
    words = words[:-1] if unit else words
    meaning = _MEANINGS.get("".join(words)) or _MEANINGS.get("".join(word for word in words if word not in FILLERS))
    return Column(label.strip(), meaning, unit)


def unit_of(text: str) -> str | None:
    """Of a cell in a row of units, such as `cm` or `[deg]`."""
    return _UNIT_WORDS.get(unicodedata.normalize("NFKC", text).casefold().strip("[]() "))


def is_upright(w: float, x: float, y: float, z: float) -> bool:
    return 2 * math.atan2(math.hypot(x, y), math.hypot(w, z)) < _STEEPEST


def has_position(columns: Iterable[Column]) -> bool:
    return {"x", "y"} <= {column.meaning for column in columns}


def name_in(cells: Sequence[tuple[Column, str]]) -> str | None:
    names = (text for meaning in ("name", "id") for column, text in cells if column.meaning == meaning)
    return next((name for name in names if name.strip()), None)


def place_in(cells: Sequence[tuple[Column, str]], where: str) -> Place:
    """The cells' numbers have decimal points."""
    values: dict[str | None, float] = {}
    yaws: list[tuple[str, float]] = []
    for column, text in cells:
        if column.is_numeric and text.strip():
            value = _number(column, text, where)
            if column.meaning == "yaw":
                yaws.append((column.label, value))
            elif values.setdefault(column.meaning, value) != value:
                raise BadInput(f"{where}: {quote(column.label)} gives a second {column.meaning}; remove one of the two")
    for axis in "xy":
        if axis not in values:
            raise BadInput(f"{where}: {axis} is missing; fill it in, or remove this place")
    if any(part in values for part in _QUATERNION):
        quaternion = [values.get(part, 0.0) for part in _QUATERNION]
        if abs((length := math.hypot(*quaternion)) - 1) > 0.05:
            raise BadInput(f"{where}: the quaternion has length {length:.2f}, not 1; check its w, x, y and z")
        if "qw" not in values:
            raise BadInput(
                f"{where}: the orientation has no w, so it is no quaternion; if its z is a heading, name that yaw"
            )
        if not is_upright(*quaternion):
            fix = "check that its parts are named in the right order, and that z is up"
            raise BadInput(f"{where}: the quaternion lays the robot on its side or its head; {fix}")
        yaws.append(("the quaternion", yaw_of(*quaternion)))
    for label, yaw in yaws[1:]:
        if abs(wrap(yaw - yaws[0][1])) > _AGREEMENT:
            both = f"{yaws[0][0]} says {heading(yaws[0][1])} and {label} says {heading(yaw)}"
            raise BadInput(f"{where}: {both}; remove the one that is wrong")
    return Place(values["x"], values["y"], wrap(yaws[0][1]) if yaws else None, values.get("z", 0.0))


def _number(column: Column, text: str, where: str) -> float:
    wanted = "angle" if column.meaning == "yaw" else None if column.meaning in _QUATERNION else "distance"
    found = split_quantity(text)
    if found is None or not math.isfinite(found[0]):
        raise BadInput(f"{where}: {column.label} is {quote(text)}, which is not a number; correct it")
    value, dimension = found
    if dimension is None and column.unit:
        dimension, factor = UNITS[column.unit]
        value *= factor
    if dimension not in (None, wanted):
        raise BadInput(f"{where}: {column.label} is {quote(text)}, in a unit that does not fit it; correct the unit")
    if wanted == "angle" and dimension is None and abs(value) > MAX_BARE_ANGLE_RAD:
        fix = f"if it is in degrees, rename {quote(column.label)} to {quote(f'{column.label}_deg')}"
        raise BadInput(f"{where}: {column.label} is {text.strip()}, more than a full turn in radians; {fix}")
    if wanted == "distance" and abs(value) > MAX_COORDINATE_M:
        fix = f"if it is not in metres, say so in its name, as in {quote(f'{column.meaning}_mm')}"
        raise BadInput(f"{where}: {column.label} is {text.strip()}, beyond any map; {fix}")
    return value
