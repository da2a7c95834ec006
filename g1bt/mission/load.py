"""Loads a mission: reads its parts in the order in which they depend on each other, and checks the whole."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.geometry import Place
from g1bt.maps.site import Site
from g1bt.mission.checks.flow import check_flow, check_leaving
from g1bt.mission.checks.geography import check_geography
from g1bt.mission.checks.gestures import check_gestures
from g1bt.mission.checks.itinerary import Itinerary
from g1bt.mission.checks.localisation import check_map_addresses, check_pose_before_motion
from g1bt.mission.checks.pauses import check_pauses
from g1bt.mission.checks.sound_files import check_sound_files
from g1bt.mission.defaults import read_defaults
from g1bt.mission.files import MissionFiles
from g1bt.mission.guards import read_guards
from g1bt.mission.model import Mission, Safety
from g1bt.mission.params import assigned_names, read_params
from g1bt.mission.routines import check_expansion, read_routines
from g1bt.mission.settings import read_section, read_settings
from g1bt.mission.site import read_site
from g1bt.mission.statements import StatementReader
from g1bt.mission.target import SimulationSetup
from g1bt.robot.link import RequiredInterfaces
from g1bt.robot.readings import HandReport
from g1bt.robot.sensors import SENSOR_OF
from g1bt.steps.context.settings import Settings
from g1bt.steps.declaration import Statement
from g1bt.steps.registry import Registry, StepFolders, load_steps
from g1bt.syntax.document import position_of
from g1bt.syntax.fields import as_text
from g1bt.syntax.problems import MissionError, Position, Problem, Problems
from g1bt.syntax.scope import DEFAULT_TOLERANCE_M, Name, Scope, variable_slot
from g1bt.syntax.templates import bind_constants

# The warning for a mission whose own limits are replaced. Its code is "safety_replaced".
SAFETY_REPLACED_WARNING = "its own safety key is not used: the limits are those of the scenario's mission"


class MissionErrorWithSite(MissionError):
    """A mission has mistakes, but its site and what is known of its routes can still be drawn."""

    def __init__(self, problems: list[Problem], site: Site, itinerary: Itinerary) -> None:
        super().__init__(problems)
        self.site = site
        self.itinerary = itinerary


def load_mission(
    path: Path,
    overrides: Mapping[str, str] | None = None,
    behaviours: StepFolders = None,
    recorded: Mapping[str, str] | None = None,
    *,
    text: str | None = None,
    more_steps: Registry | None = None,
    safety: Safety | None = None,
    beside: Path | None = None,
) -> Mission:
    """Returns the checked mission. Raises MissionError with every mistake.

    Args:
        overrides: values for its params, as they would stand after --set.
        behaviours: where the lab's own steps are.
        recorded: the texts of its files, by name. Then no file of the mission's is read, and the geometry is not
            checked, since a record holds its routes.
        text: stands for the content of `path`.
        more_steps: verbs that only this mission has.
        safety: replaces the mission's own limits.
        beside: a file next to which an include is looked for too.
    """
    with _garbage_collector_off():
        loader = _MissionLoader(path, recorded=recorded, text=text, safety=safety, beside=beside)
        return loader.load(dict(overrides or {}), behaviours, more_steps or {})


def load_site(path: Path, *, with_floorplan: bool = True) -> Site:
    """Returns the places, paths, zones and floor plan of a site file or a mission, with no look at its steps."""
    loader = _MissionLoader(path)
    preamble = loader.read_preamble({}, with_floorplan=with_floorplan)
    loader.problems.raise_if_errors()
    return preamble.site


class _Preamble(NamedTuple):
    """What must be read before any step can be."""

    variables: dict[str, Any]  # the first values of the params that steps assign
    safety: Safety
    site: Site
    broken_places: set[str]  # the names of those that have mistakes
    scope: Scope


class _MissionTrees(NamedTuple):
    """All the steps of a mission."""

    steps: Statement
    final: Statement | None
    guards: list[Statement]

    @property
    def roots(self) -> list[Statement]:
        return [root for root in (self.steps, self.final, *self.guards) if root is not None]


class _MissionLoader:
    """Loads one mission. The arguments are those of `load_mission`, and the files are read at once."""

    def __init__(
        self,
        path: Path,
        *,
        recorded: Mapping[str, str] | None = None,
        text: str | None = None,
        safety: Safety | None = None,
        beside: Path | None = None,
    ) -> None:
        self.problems = Problems()
        self._path = path
        self._is_on_disk = recorded is None
        self._replacement_safety = safety
        self._files = MissionFiles(self.problems, recorded, beside)
        self._top = self._files.read(str(path), text)
        self._routines = read_routines(self._top.get("routines", {}), self.problems)
        self._written_steps = [self._top.get(key, []) for key in ("steps", "guards", "finally")]
        self._recursive_routines = check_expansion(self._routines, self._written_steps, self.problems)

    def read_preamble(self, overrides: Mapping[str, str], *, with_floorplan: bool) -> _Preamble:
        top = self._top
        # Params need the places' names, to tell a place called 010 from a number. The places may use params in turn.
        stand_in_places = dict.fromkeys(top.get("places", ()), Place(0, 0))
        assigned = assigned_names([self._written_steps, top.get("routines")])
        scope = Scope(self.problems, stand_in_places, set_later=assigned)
        variables = read_params(top.get("params", {}), overrides, scope)
        safety = self._read_safety(scope)
        site, broken_places = read_site(top, scope, with_floorplan=with_floorplan)
        site = replace(site, clearance=safety.clearance)
        return _Preamble(variables, safety, site, broken_places, replace(scope, places=site.places, zones=site.zones))

    def load(self, overrides: dict[str, str], behaviours: StepFolders, more_steps: Registry) -> Mission:
        top = self._top
        preamble = self.read_preamble(overrides, with_floorplan=self._is_on_disk)
        # What a simulated event watches, the robot need not deliver.
        simulation = read_section(SimulationSetup, top, "simulation", replace(preamble.scope, signals=set()))
        settings = read_settings(top, preamble.safety, preamble.scope)
        scope = replace(preamble.scope, tolerance=max(DEFAULT_TOLERANCE_M, settings.tolerance))

        registry = load_steps(behaviours) | more_steps
        defaults = read_defaults(top.get("defaults", {}), registry, scope)
        reader = StatementReader(registry, scope, self._routines, self._recursive_routines, defaults)
        name = as_text(bind_constants(top["name"], scope)) if "name" in top else self._path.stem
        steps_at = position_of(top.get("steps"), Position(self._files.sources[0]))
        steps = reader.read_block(top.get("steps"), steps_at, scope, "steps", name)
        # Guards and `finally` may run after any step. So, as in a loop, they may use a variable that is set later.
        any_time_scope = replace(scope, in_loop=True)
        guard_list = read_guards(top.get("guards", ()), reader, any_time_scope)
        final = self._read_finally(reader, any_time_scope)

        trees = _MissionTrees(steps, final, guard_list.trees)
        statements = [statement for root in trees.roots for statement in root.walk()]
        signals = frozenset(scope.signals).union(*(statement.model.signals for statement in statements))
        # A routine that nothing calls is checked too, but its signals are not needed.
        for body in reader.read_uncalled_routines(replace(any_time_scope, signals=set())):
            check_flow(body, self.problems)
        self._check_steps(trees, statements)
        if self._is_on_disk:
            check_sound_files(statements, self.problems)
            self._check_geometry(preamble, trees, statements)
        self.problems.raise_if_errors()

        return Mission(
            name=name,
            path=self._path,
            warnings=tuple(self.problems.in_order()),
            sources=tuple(self._files.sources),
            overrides=overrides,
            behaviours=behaviours,
            scope=scope,
            site=preamble.site,
            settings=settings,
            safety=preamble.safety,
            simulation=simulation,
            variables=preamble.variables,
            guards=tuple(guard_list.guards),
            steps=steps,
            final=final,
            signals=signals,
            needs=_required_interfaces(statements, signals, settings),
        )

    def _read_safety(self, scope: Scope) -> Safety:
        own = read_section(Safety, self._top, "safety", scope)
        replacement = self._replacement_safety
        if replacement is None:
            return own
        if "safety" in self._top and replacement.model_dump() != own.model_dump():
            self.problems.add(Problem(self._top["safety"].at, "warning", SAFETY_REPLACED_WARNING, "safety_replaced"))
        return replacement

    def _read_finally(self, reader: StatementReader, scope: Scope) -> Statement | None:
        if "finally" not in self._top:
            return None
        written = self._top["finally"]
        # These tell how the steps ended. A mission's own `status` or `error` keeps its meaning.
        unused_words = [word for word in ("status", "error") if not scope.knows(word)]
        scope = scope.inner({word: Name("text", variable_slot(word, "finally")) for word in unused_words})
        return reader.read_block(written, written.at, scope, "finally", "finally")

    def _check_steps(self, trees: _MissionTrees, statements: list[Statement]) -> None:
        problems = self.problems
        for root in trees.roots:
            check_flow(root, problems)
            check_leaving(root, problems, in_finally=root is trees.final)
        check_pose_before_motion(trees.steps, problems)
        if "map" not in self._top:
            check_map_addresses(statements, problems)
        check_pauses(trees.steps, trees.final, trees.guards, problems)
        check_gestures(statements, problems)

    def _check_geometry(self, preamble: _Preamble, trees: _MissionTrees, statements: list[Statement]) -> None:
        """Checks the places and the routes. Raises SiteMistake if there are routes to draw, and any mistake at all."""
        site = preamble.site
        unreachable = check_geography(site, self._top, preamble.broken_places, statements, self.problems)
        if not (site.floorplan or site.enforced_zones):
            return
        itinerary = Itinerary(site, self.problems, unreachable)
        itinerary.follow(trees.steps, trees.final, trees.guards)
        itinerary.check_all_places_are_reachable()
        if self.problems.errors:
            raise MissionErrorWithSite(self.problems.in_order(), site, itinerary)


def _required_interfaces(
    statements: list[Statement], signals: frozenset[str], settings: Settings
) -> RequiredInterfaces:
    """Returns all that the steps, the signals and the mission's language need of the robot."""
    services = frozenset(service for statement in statements for service in statement.model.services)
    interfaces = {name for statement in statements for name in statement.model._required_interfaces(statement.fields)}
    if settings.language is not None:
        interfaces.add("sound")
    if any(SENSOR_OF[signal].reading is HandReport for signal in signals & SENSOR_OF.keys()):
        interfaces.add("hands")
    return RequiredInterfaces(services, **dict.fromkeys(interfaces, True))


@contextmanager
def _garbage_collector_off() -> Iterator[None]:
    """Loading makes many objects and frees none, so the collector would only slow it down."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
