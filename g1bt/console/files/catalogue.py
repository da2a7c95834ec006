"""The folder's missions, checked. What is known of one is kept until a file of its changes."""

import json
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Pose
from g1bt.console.errors import NotFound, Unprocessable
from g1bt.console.files.folder import Folder
from g1bt.mission.files import Files
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.records.schema import Entry
from g1bt.runtime.backends import first_pose
from g1bt.runtime.lab.requirements import missing_from
from g1bt.runtime.lab.settings import Lab
from g1bt.steps.registry import Behaviours
from g1bt.syntax.document import YamlMapping
from g1bt.syntax.file_access import restrict_file_access
from g1bt.syntax.problems import MissionError, Position, Problem, Problems, Source
from g1bt.syntax.wording import quote, suggest
from g1bt.viewer.pictures.plan import site_json


class Listed(NamedTuple):
    about: Entry  # as the API gives it
    site: Entry | None
    start: Pose | None
    stamps: dict[Path, tuple[int, int] | None]
    has_steps: bool


class Catalogue:
    def __init__(self, folder: Folder, behaviours: Behaviours, lab: Lab | None, *, on_robot: bool) -> None:
        self.folder, self._behaviours, self._lab, self._on_robot = folder, behaviours, lab, on_robot
        self._known: dict[str, Listed] = {}
        # Custom steps are imported while a mission loads, and that is not safe on two threads.
        self.loading = threading.RLock()
        for file in folder.candidates():
            named: list[Path] = []
            listed = self._look_at(file, named.append)
            if not any(problem["severity"] == "error" for problem in listed.about["problems"]):
                folder.trusted.update(path.resolve() for path in named if folder.refusal(path))
                self._known[file] = listed

    def all(self) -> dict[str, Listed]:
        with self.loading:
            self._known = {file: self._fresh(file) for file in self.folder.candidates()}
            missions = [listed for listed in self._known.values() if listed.has_steps]
        return dict(sorted({listed.about["name"]: listed for listed in reversed(missions)}.items()))

    def find(self, name: str) -> Listed:
        if name not in (missions := self.all()):
            raise NotFound(f"there is no mission {quote(name)}; {suggest(name, missions)}")
        return missions[name]

    def load(self, file: str, overrides: Mapping[str, str], drafts: Mapping[str, str]) -> Mission:
        """Raises MissionError."""
        with self.loading, restrict_file_access(self.folder.refusal, drafts):
            return self._load(file, overrides)

    def require_sound(self, file: str, overrides: Mapping[str, str], drafts: Mapping[str, str]) -> Mission:
        try:
            return self.load(file, overrides, drafts)
        except MissionError as error:
            first = next(problem for problem in error.problems if problem.severity == "error")
            where = "params" if first.at.source.name.startswith("--set") else first.at
            raise Unprocessable(f"{where}: {first.message}", error.problems) from None

    def top_level(self, file: str, drafts: Mapping[str, str]) -> dict[str, Any]:
        """With the includes merged in. Raises MissionError."""
        with restrict_file_access(self.folder.refusal, drafts):
            return Files(Problems()).read(file)

    def warnings(self, mission: Mission) -> list[Problem]:
        return [*mission.warnings, *missing_from(self._lab, mission, "warning")]

    def _load(self, file: str, overrides: Mapping[str, str]) -> Mission:
        try:
            mission = load_mission(Path(file), overrides, self._behaviours)
        except MissionError:
            raise
        except BadInput as error:  # of a custom step's file
            raise MissionError([Problem(Position(Source(file, "")), "error", str(error))]) from None
        if self._on_robot and (missing := missing_from(self._lab, mission, "error")):
            raise MissionError(missing)
        return mission

    def _fresh(self, file: str) -> Listed:
        known = self._known.get(file)
        # A mistake may be a file that is missing, which no stamp knows of.
        if known and known.site and all(_stamp(path) == stamp for path, stamp in known.stamps.items()):
            return known
        return self._look_at(file, self.folder.refusal)

    def _look_at(self, file: str, refusal: Callable[[Path], str | None]) -> Listed:
        stamps = {}

        def admit(path: Path) -> str | None:
            stamps[path] = _stamp(path)
            return refusal(path)

        top: dict[str, Any] = {}
        files, mission = Files(Problems()), None
        with restrict_file_access(admit, {}):
            with suppress(MissionError):
                top = files.read(file)
            params = top.get("params", {})
            try:
                mission = self._load(file, {})
                problems = self.warnings(mission)
            except MissionError as error:
                problems = error.problems
        about = {
            "name": Path(file).stem,
            "title": mission.name if mission else str(top.get("name", Path(file).stem)),
            "description": str(top.get("description", "")),
            "file": file,
            "files": [
                name for source in files.sources if self.folder.is_editable(name := Path(source.name).as_posix())
            ],
            "params": {str(name): _default(raw) for name, raw in params.items()},
            "problems": [
                {**problem.as_json(), "code": problem.code}
                for problem in sorted(problems, key=lambda found: found.severity)
            ],
        }
        if mission is None:
            return Listed(about, None, None, stamps, has_steps=True)
        start = mission.simulation.start.pose if mission.simulation.start else first_pose(mission)
        return Listed(about, site_json(mission.site), start, stamps, bool(mission.steps.children))


def _default(raw: Any) -> Any:
    if isinstance(raw, YamlMapping):
        return {str(key): _default(part) for key, part in raw.items()}
    if isinstance(raw, list):
        return [_default(part) for part in raw]
    with suppress(ValueError):
        # Only what reads back as it was written: 010 may be a place, and 1e999 is no JSON.
        if isinstance(value := json.loads(raw), int | float) and json.dumps(value, allow_nan=False) == raw:
            return value
    return str(raw)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return None
    return stat.st_mtime_ns, stat.st_size
