"""What the editor shows of a mission whose texts are not saved yet."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from g1bt.console.files.catalogue import Catalogue
from g1bt.console.schema import DraftPreview, ProblemInfo, problem_info
from g1bt.mission.checks.itinerary import Itinerary
from g1bt.mission.load import MissionErrorWithSite, load_site
from g1bt.syntax.file_access import restrict_file_access
from g1bt.syntax.problems import MissionError, Problem, Problems
from g1bt.viewer.outline import Outline
from g1bt.viewer.pictures.site_picture import SitePicture, picture_of
from g1bt.viewer.web.page_data import page_nodes


def preview_draft(catalogue: Catalogue, file: str, drafts: Mapping[str, str]) -> DraftPreview:
    """Returns the draft's problems, and as much of its site, routes and tree as is known in spite of them."""
    try:
        mission = catalogue.load(file, overrides={}, drafts=drafts)
    except MissionErrorWithSite as error:
        return DraftPreview(
            problems=_editor_problems(error.problems),
            site=picture_of(error.site),
            routes=error.itinerary.routes,
            nodes=None,
        )
    except MissionError as error:
        site = _picture_of_site_alone(catalogue, file, drafts)
        return DraftPreview(problems=_editor_problems(error.problems), site=site, routes=[], nodes=None)

    itinerary = Itinerary(mission.site, Problems())
    itinerary.follow(mission.steps, mission.final, [])
    return DraftPreview(
        problems=_editor_problems(catalogue.warnings(mission)),
        site=picture_of(mission.site),
        routes=itinerary.routes,
        nodes=page_nodes(Outline.of(mission)),
    )


def _picture_of_site_alone(catalogue: Catalogue, file: str, drafts: Mapping[str, str]) -> SitePicture | None:
    """Returns the site of a mission that has mistakes, or None if the site has some too."""
    try:
        with restrict_file_access(catalogue.folder.why_forbidden, drafts):
            site = load_site(Path(file))
    except MissionError:
        return None
    return picture_of(site)


def _editor_problems(problems: Iterable[Problem]) -> list[ProblemInfo]:
    """Returns the problems with slashes in their files' names, as the editor has them on every system."""
    return [{**problem_info(problem), "file": Path(problem.at.source.name).as_posix()} for problem in problems]
