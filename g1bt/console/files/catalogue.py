"""The missions of the console's folder, checked. What is known of one is cached until a file of it changes."""

import json
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Pose
from g1bt.console.errors import NotFound, Unprocessable
from g1bt.console.files.folder import WorkingFolder
from g1bt.console.schema import MissionInfo, MissionProblem, problem_info
from g1bt.mission.files import MissionFiles
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.runtime.backends import first_pose
from g1bt.runtime.lab.requirements import missing_lab_entries
from g1bt.runtime.lab.settings import Lab
from g1bt.steps.registry import StepFolders
from g1bt.syntax.document import YamlMapping
from g1bt.syntax.file_access import restrict_file_access
from g1bt.syntax.problems import MissionError, Position, Problem, Problems
from g1bt.syntax.wording import quote, suggest
from g1bt.viewer.pictures.site_picture import SitePicture, picture_of


class _FileStamp(NamedTuple):
    """It changes whenever the file does."""

    modified_at_ns: int
    size: int


class CatalogueEntry(NamedTuple):
    """What is known of one mission, with the defaults of its params."""

    info: MissionInfo
    site: SitePicture | None  # None if the mission has errors
    start: Pose | None  # where its simulated robot begins
    stamps: dict[Path, _FileStamp | None]  # of each file that it names; None for one that is missing
    has_steps: bool  # a file without steps is only there to be included

    @property
    def name(self) -> str:
        return self.info["name"]

    @property
    def file(self) -> str:
        return self.info["file"]

    @property
    def place_count(self) -> int:
        return 0 if self.site is None else len(self.site["places"])

    @property
    def has_errors(self) -> bool:
        return any(problem["severity"] == "error" for problem in self.info["problems"])


class Catalogue:
    """Lists and loads missions. A mission may read only the files that the folder allows. Any thread may use it."""

    def __init__(self, folder: WorkingFolder, behaviours: StepFolders, lab: Lab | None, *, on_robot: bool) -> None:
        self.folder = folder
        self._behaviours = behaviours
        self._lab = lab
        self._on_robot = on_robot
        self._entries_by_file: dict[str, CatalogueEntry] = {}
        # Custom steps are imported while a mission loads, and that is not safe on two threads.
        self._loading_lock = threading.RLock()
        self._trust_files_named_at_start()

    def all(self) -> dict[str, CatalogueEntry]:
        """Returns the missions, sorted by name. Of two with one name, it has the one that `g1bt run NAME` finds."""
        with self._loading_lock:
            self._entries_by_file = {file: self._current_entry(file) for file in self.folder.mission_files()}
            entries = list(self._entries_by_file.values())
        missions: dict[str, CatalogueEntry] = {}
        for entry in entries:
            if entry.has_steps:
                missions.setdefault(entry.name, entry)
        return dict(sorted(missions.items()))

    def find(self, name: str) -> CatalogueEntry:
        """Returns the mission with that name. Raises NotFound."""
        missions = self.all()
        if name not in missions:
            raise NotFound(f"there is no mission {quote(name)}; {suggest(name, missions)}")
        return missions[name]

    def load(self, file: str, overrides: Mapping[str, str], drafts: Mapping[str, str]) -> Mission:
        """Returns the mission, with the drafts read in place of their files. Raises MissionError."""
        with self._loading_lock, restrict_file_access(self.folder.why_forbidden, drafts):
            return self._load(file, overrides)

    def require_valid(self, file: str, overrides: Mapping[str, str], drafts: Mapping[str, str]) -> Mission:
        """Does as `load`, but raises Unprocessable, with the first error as its message."""
        try:
            return self.load(file, overrides, drafts)
        except MissionError as error:
            first = next(problem for problem in error.problems if problem.severity == "error")
            where = first.at if first.at.source.param is None else "params"
            raise Unprocessable(f"{where}: {first.message}", error.problems) from None

    def top_level(self, file: str, drafts: Mapping[str, str]) -> dict[str, Any]:
        """Returns the file's YAML with its includes merged in. Raises MissionError."""
        with restrict_file_access(self.folder.why_forbidden, drafts):
            return MissionFiles(Problems()).read(file)

    def warnings(self, mission: Mission) -> list[Problem]:
        """Returns the mission's warnings, with those for what it needs and the lab lacks."""
        return [*mission.warnings, *missing_lab_entries(self._lab, mission, "warning")]

    def _trust_files_named_at_start(self) -> None:
        """Lets the missions that have no errors go on using the files that they name now, wherever those are."""
        for file in self.folder.mission_files():
            entry = self._read_entry(file, why_forbidden=lambda _: None)
            if entry.has_errors:
                continue
            for path in entry.stamps:
                if self.folder.why_forbidden(path):
                    self.folder.trust(path)
            self._entries_by_file[file] = entry

    def _load(self, file: str, overrides: Mapping[str, str]) -> Mission:
        try:
            mission = load_mission(Path(file), overrides, self._behaviours)
        except MissionError:
            raise
        except BadInput as error:  # a custom step's file has a mistake
            raise MissionError([Problem(Position.of_file(file), "error", str(error))]) from None
        if self._on_robot:
            missing = missing_lab_entries(self._lab, mission, "error")
            if missing:
                raise MissionError(missing)
        return mission

    def _current_entry(self, file: str) -> CatalogueEntry:
        cached = self._entries_by_file.get(file)
        # A mission with errors is always read again. The error may be a file that is missing, which no stamp knows of.
        if cached and cached.site and all(_stamp_of(path) == stamp for path, stamp in cached.stamps.items()):
            return cached
        return self._read_entry(file, self.folder.why_forbidden)

    def _read_entry(self, file: str, why_forbidden: Callable[[Path], str | None]) -> CatalogueEntry:
        """Loads and checks a mission. `why_forbidden` decides which files it may read."""
        stamps = {}

        def stamp_and_check(path: Path) -> str | None:
            stamps[path] = _stamp_of(path)
            return why_forbidden(path)

        # The YAML is also read by itself, so that a mission with errors still has its name and its params.
        files = MissionFiles(Problems())
        top_level: dict[str, Any] = {}
        mission = None
        with restrict_file_access(stamp_and_check, {}):
            with suppress(MissionError):
                top_level = files.read(file)
            try:
                mission = self._load(file, {})
                problems = self.warnings(mission)
            except MissionError as error:
                problems = error.problems

        name = Path(file).stem
        source_files = [Path(source.name).as_posix() for source in files.sources]
        errors_first = sorted(problems, key=lambda problem: problem.severity != "error")
        info = MissionInfo(
            name=name,
            title=mission.name if mission else str(top_level.get("name", name)),
            description=str(top_level.get("description", "")),
            file=file,
            files=[source_file for source_file in source_files if self.folder.is_editable(source_file)],
            params={str(param): _as_json_value(raw) for param, raw in top_level.get("params", {}).items()},
            problems=[_mission_problem(problem) for problem in errors_first],
        )
        if mission is None:
            return CatalogueEntry(info, site=None, start=None, stamps=stamps, has_steps=True)
        start = mission.simulation.start.pose if mission.simulation.start else first_pose(mission)
        return CatalogueEntry(info, picture_of(mission.site), start, stamps, has_steps=bool(mission.steps.children))


def _mission_problem(problem: Problem) -> MissionProblem:
    return {**problem_info(problem), "code": problem.code}


def _as_json_value(raw: Any) -> Any:
    """Returns a param's default. YAML's scalars are all texts here, and some of them become numbers and booleans."""
    if isinstance(raw, YamlMapping):
        return {str(key): _as_json_value(value) for key, value in raw.items()}
    if isinstance(raw, list):
        return [_as_json_value(item) for item in raw]
    with suppress(ValueError):
        value = json.loads(raw)
        # Only what reads back as it was written: 010 may be a place, and 1e999 is no JSON.
        if isinstance(value, int | float) and json.dumps(value, allow_nan=False) == raw:
            return value
    return str(raw)


def _stamp_of(path: Path) -> _FileStamp | None:
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return None
    return _FileStamp(stat.st_mtime_ns, stat.st_size)
