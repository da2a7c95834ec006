"""Turns a change that is made on the editor's map into a change of a file's text."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from g1bt.common.geometry import Place, Point
from g1bt.console.errors import Unprocessable
from g1bt.console.files.catalogue import Catalogue
from g1bt.console.schema import ChangedFile
from g1bt.syntax.problems import MissionError
from g1bt.syntax.wording import quote
from g1bt.teach import editing
from g1bt.teach.site_file import pose_text

_BoundedNumber = Annotated[float, Field(ge=-10_000, le=10_000)]
_ItemName = Annotated[str, Field(min_length=1, max_length=100)]

_COORDINATE_DECIMALS = 2


class PlaceChange(BaseModel):
    """Adds a place, or moves one."""

    kind: Literal["add_place", "move_place"]
    name: _ItemName
    at: tuple[_BoundedNumber, _BoundedNumber]
    yaw: _BoundedNumber | None = Field(None, description="In radians, for a new place")


class PathChange(BaseModel):
    """Adds a path through those places."""

    kind: Literal["add_path"]
    places: list[_ItemName] = Field(min_length=2)


class ZoneChange(BaseModel):
    """Adds a zone, or moves the corners of one."""

    kind: Literal["add_zone", "move_zone"]
    name: _ItemName
    polygon: list[tuple[_BoundedNumber, _BoundedNumber]] = Field(min_length=3, max_length=100)
    rule: Literal["zone", "keep_out", "fence"] = "zone"


MapChange = Annotated[PlaceChange | PathChange | ZoneChange, Field(discriminator="kind")]


def apply_change(catalogue: Catalogue, file: str, drafts: Mapping[str, str], change: MapChange) -> ChangedFile:
    """Returns the file that the change belongs in, and its new text. Nothing is saved. Raises ApiError."""
    try:
        top_level = catalogue.top_level(file, drafts)
    except MissionError as error:
        raise Unprocessable("mend the mistakes in the text first", error.problems) from None
    target = _file_for(change, top_level) or file
    text = drafts[target] if target in drafts else catalogue.folder.read(target)["text"]
    try:
        return ChangedFile(file=target, text=_edit(text, change))
    except editing.Uneditable:
        message = f"that cannot be changed in {target} without changing something else; edit its text"
        raise Unprocessable(message) from None


def _file_for(change: MapChange, top_level: dict[str, Any]) -> str | None:
    """Returns the file that has what is moved. What is new goes where most of its kind are, or else most places.

    Raises Unprocessable if the name of something new is taken, or what is to be moved does not exist.
    """
    if isinstance(change, PathChange):
        return _file_with_most(top_level.get("paths") or top_level.get("places", {}))

    section = "places" if isinstance(change, PlaceChange) else "zones"
    items = top_level.get(section) or {}
    if change.kind in ("add_place", "add_zone"):
        if change.name in items:
            raise Unprocessable(f"the {section} have a {quote(change.name)}; use another name")
        return _file_with_most(items or top_level.get("places", {}))
    if change.name not in items:
        raise Unprocessable(f"the {section} have no {quote(change.name)}; use another name")
    return _file_with_most([items[change.name]])


def _file_with_most(items: dict[str, Any] | list[Any]) -> str | None:
    """Returns the file in which most of these YAML values are written, or None if there are none."""
    values = items.values() if isinstance(items, dict) else items
    counts = Counter(value.at.source.name for value in values)
    if not counts:
        return None
    [(name, _)] = counts.most_common(1)
    return Path(name).as_posix()


def _edit(text: str, change: MapChange) -> str:
    """Returns the text with the change made. Raises Uneditable."""
    if isinstance(change, PathChange):
        return editing.add_path(text, change.places)
    if isinstance(change, PlaceChange):
        if change.kind == "add_place":
            return editing.set_place(text, change.name, pose_text(Place(*change.at, change.yaw)))
        return editing.move_point(text, ("places", change.name), *_coordinate_texts(change.at))
    if change.kind == "add_zone":
        return editing.add_zone(text, change.name, _zone_text(change))
    for index, corner in enumerate(change.polygon):
        text = editing.move_point(text, ("zones", change.name, "polygon", index), *_coordinate_texts(corner))
    return text


def _zone_text(change: ZoneChange) -> str:
    corners = ", ".join(f"[{x}, {y}]" for x, y in map(_coordinate_texts, change.polygon))
    rule = "" if change.rule == "zone" else f", {change.rule}: true"
    return f"{{polygon: [{corners}]{rule}}}"


def _coordinate_texts(point: Point) -> tuple[str, str]:
    # Adding 0.0 turns -0.0 into 0.0.
    x, y = (round(coordinate, _COORDINATE_DECIMALS) + 0.0 for coordinate in point)
    return f"{x:g}", f"{y:g}"
