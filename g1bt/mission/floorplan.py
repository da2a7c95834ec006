"""Reads a mission's `floorplan`: a plan, a plan with its keep-out masks, or a point cloud as a backdrop."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from g1bt.common.errors import BadInput
from g1bt.maps.plans.plan_file import load_floorplan, load_mask
from g1bt.maps.site import Site
from g1bt.syntax.document import YamlList, position_of
from g1bt.syntax.file_access import check_file_access
from g1bt.syntax.problems import MissionError, Position, Problems
from g1bt.syntax.scope import Scope
from g1bt.syntax.templates import bind_constants
from g1bt.syntax.text import portable_path
from g1bt.syntax.wording import quote

if TYPE_CHECKING:
    from g1bt.maps.plans.masks import KeepOutMask

_NAME_OF_A_MASK = re.compile("mask|keep.?out", re.IGNORECASE)

ContentT = TypeVar("ContentT")


class _FloorplanFile(NamedTuple):
    """One of the files under `floorplan`."""

    path: Path
    written: str
    at: Position

    @property
    def is_a_point_cloud(self) -> bool:
        return self.path.suffix.lower() == ".pcd"

    @property
    def is_named_like_a_mask(self) -> bool:
        return _NAME_OF_A_MASK.search(self.path.name) is not None

    def check_exists(self, problems: Problems) -> bool:
        """Returns whether the file exists. If not, that is reported."""
        with suppress(OSError, ValueError):
            if self.path.is_file():
                check_file_access(self.path)
                return True
        fix = "it is a file on this computer, and its path starts from this file's folder"
        problems.error(self.at, f"cannot find the floor plan {quote(self.written)}; {fix}")
        return False

    def load(self, read: Callable[[Path], ContentT], problems: Problems) -> ContentT | None:
        """Returns what `read` makes of the file, or None with its mistakes in `problems`."""
        try:
            return read(self.path)
        except MissionError as error:
            for problem in error.problems:
                problems.add(problem)
        except BadInput as error:
            problems.error(self.at, str(error))
        return None


def add_floorplan(site: Site, written: Any, scope: Scope) -> Site:
    """Returns the site with its floor plan or backdrop. `written` is one file, or a list of the plan and its masks."""
    problems = scope.problems
    files = _read_file_names(written, scope)
    missing_files = [file for file in files if not file.check_exists(problems)]
    if not files or missing_files:
        return site

    plan_file, *mask_files = files
    if plan_file.is_a_point_cloud and not mask_files:
        return replace(site, backdrop=plan_file.path)
    if any(file.is_a_point_cloud for file in files):
        problems.error(written.at, "a point cloud cannot be used with a mask; make a floor plan of it with g1bt map")
        return site
    if plan_file.is_named_like_a_mask and not all(file.is_named_like_a_mask for file in mask_files):
        message = f"{quote(plan_file.written)} is taken for the floor plan; if it is a mask, name it last"
        problems.warn(plan_file.at, message)

    plan = plan_file.load(partial(load_floorplan, warnings=problems), problems)
    masks = _load_masks(mask_files, problems)
    if plan and masks:
        from g1bt.maps.plans.masks import MaskedPlan  # loads numpy

        plan = MaskedPlan(plan, masks)
    return replace(site, floorplan=plan)


def _read_file_names(written: Any, scope: Scope) -> list[_FloorplanFile]:
    """Returns the files, or none if the value has the wrong shape."""
    entries = written if isinstance(written, YamlList) else [written]
    names = [bind_constants(entry, scope) for entry in entries]
    if not names or not all(isinstance(name, str) for name in names):
        message = "floorplan takes a file, or a plan and its masks, as in [map.yaml, mask.yaml]"
        scope.problems.error(written.at, message)
        return []
    files = []
    for name, entry in zip(names, entries, strict=True):
        # A name that comes from a param counts from the file that has the param.
        folder = Path(position_of(name, entry.at).source.name).parent
        files.append(_FloorplanFile(portable_path(folder, name), name, entry.at))
    return files


def _load_masks(files: list[_FloorplanFile], problems: Problems) -> "list[KeepOutMask]":
    masks = []
    for file in files:
        errors_before = problems.errors
        if mask := file.load(load_mask, problems):
            masks.append(mask)
        elif problems.errors == errors_before:
            problems.warn(file.at, "this mask has no black, so it keeps the robot out of nothing; check its `negate`")
    return masks
