"""What the editor shows of texts that are not saved yet, and what a change on the map does to them."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from g1bt.common.geometry import Place, Point
from g1bt.console.errors import Unprocessable
from g1bt.console.files.catalogue import Catalogue
from g1bt.mission.checks.itinerary import Itinerary
from g1bt.mission.load import SiteMistake, load_site
from g1bt.records.schema import Entry
from g1bt.syntax.file_access import restrict_file_access
from g1bt.syntax.problems import MissionError, Problems
from g1bt.syntax.wording import quote
from g1bt.teach import editing
from g1bt.teach.site_file import pose_text
from g1bt.viewer.outline import Outline
from g1bt.viewer.pictures.plan import site_json
from g1bt.viewer.web.page_data import page_nodes

Number = Annotated[float, Field(ge=-10_000, le=10_000)]
Name = Annotated[str, Field(min_length=1, max_length=100)]


class PlaceChange(BaseModel):
    kind: Literal["add_place", "move_place"]
    name: Name
    at: tuple[Number, Number]
    yaw: Number | None = Field(None, description="In radians, for a new place")


class PathChange(BaseModel):
    kind: Literal["add_path"]
    places: list[Name] = Field(min_length=2)


class ZoneChange(BaseModel):
    kind: Literal["add_zone", "move_zone"]
    name: Name
    polygon: list[tuple[Number, Number]] = Field(min_length=3, max_length=100)
    rule: Literal["zone", "keep_out", "fence"] = "zone"


Change = Annotated[PlaceChange | PathChange | ZoneChange, Field(discriminator="kind")]


def preview(catalogue: Catalogue, file: str, drafts: Mapping[str, str]) -> Entry:
    """Whatever is known in spite of mistakes."""
    site, routes, nodes = None, [], None
    try:
        mission = catalogue.load(file, {}, drafts)
    except SiteMistake as mistake:
        problems, site, routes = mistake.problems, mistake.site, list(mistake.itinerary.routes)
    except MissionError as error:
        problems = error.problems
        with suppress(MissionError), restrict_file_access(catalogue.folder.refusal, drafts):
            site = load_site(Path(file))
    else:
        itinerary = Itinerary(mission.site, Problems())
        itinerary.follow(mission.steps, mission.final, [])
        problems, site, routes = catalogue.warnings(mission), mission.site, list(itinerary.routes)
        nodes = page_nodes(Outline.of(mission))
    found = [{**problem.as_json(), "file": Path(problem.at.source.name).as_posix()} for problem in problems]
    return {"problems": found, "site": site and site_json(site), "routes": routes, "nodes": nodes}


def changed(catalogue: Catalogue, file: str, drafts: Mapping[str, str], change: Change) -> Entry:
    """The file that the change belongs in, and its new text. Nothing is saved."""
    try:
        top = catalogue.top_level(file, drafts)
    except MissionError as error:
        raise Unprocessable("mend the mistakes in the text first", error.problems) from None
    owner = _owner(top, change) or file
    text = drafts[owner] if owner in drafts else catalogue.folder.read(owner)[0]
    try:
        return {"file": owner, "text": _edited(text, change)}
    except editing.Uneditable:
        raise Unprocessable(
            f"that cannot be changed in {owner} without changing something else; edit its text"
        ) from None


def _owner(top: dict[str, Any], change: Change) -> str | None:
    """Something new goes where most of its kind are, or else most of the places."""
    key = "paths" if isinstance(change, PathChange) else "places" if isinstance(change, PlaceChange) else "zones"
    known = top.get(key) or {}
    if not isinstance(change, PathChange):
        if (change.name in known) == change.kind.startswith("add"):
            raise Unprocessable(
                f"the {key} have {'a' if change.name in known else 'no'} {quote(change.name)}; use another name"
            )
        known = {change.name: known[change.name]} if change.name in known else known
    known = known or top.get("places", {})
    files = Counter(value.at.source.name for value in (known.values() if isinstance(known, dict) else known))
    return next((Path(name).as_posix() for name, _ in files.most_common(1)), None)


def _edited(text: str, change: Change) -> str:
    if isinstance(change, PathChange):
        return editing.add_path(text, change.places)
    if isinstance(change, PlaceChange):
        if change.kind == "add_place":
            return editing.set_place(text, change.name, pose_text(Place(*change.at, change.yaw)))
        return editing.move_point(text, ("places", change.name), *_spelled(change.at))
    if change.kind == "add_zone":
        corners = ", ".join(f"[{', '.join(_spelled(corner))}]" for corner in change.polygon)
        rule = "" if change.rule == "zone" else f", {change.rule}: true"
        return editing.add_zone(text, change.name, f"{{polygon: [{corners}]{rule}}}")
    for index, corner in enumerate(change.polygon):
        text = editing.move_point(text, ("zones", change.name, "polygon", index), *_spelled(corner))
    return text


def _spelled(point: Point) -> tuple[str, str]:
    return f"{round(point[0], 2) + 0.0:g}", f"{round(point[1], 2) + 0.0:g}"
