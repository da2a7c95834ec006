"""A file to a checked mission."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from g1bt.common.geometry import Place
from g1bt.maps.site import Site
from g1bt.mission.checks.flow import check_flow, check_leaving, check_localising
from g1bt.mission.checks.geography import check_geography
from g1bt.mission.checks.gestures import check_gestures
from g1bt.mission.checks.itinerary import Itinerary
from g1bt.mission.checks.pauses import check_pauses
from g1bt.mission.checks.sound_files import check_sound_files
from g1bt.mission.files import Files
from g1bt.mission.model import Guard, GuardRule, Mission, Safety
from g1bt.mission.params import assigned_names, read_params
from g1bt.mission.routines import Routine, check_expansion, read_routines
from g1bt.mission.site import read_site
from g1bt.mission.statements import StatementReader
from g1bt.mission.target import SimulationSetup
from g1bt.navigation.request import DEFAULT_HEADING_TOLERANCE_RAD
from g1bt.robot.link import RequiredInterfaces
from g1bt.robot.readings import HandReport
from g1bt.robot.sensors import SENSOR_OF
from g1bt.steps.builtin.slam import check_address
from g1bt.steps.builtin.sounds import check_language
from g1bt.steps.builtin.walking import Walking
from g1bt.steps.context.settings import Settings
from g1bt.steps.declaration import Statement
from g1bt.steps.registry import Behaviours, Registry, load_steps
from g1bt.syntax.document import YamlMapping, position_of
from g1bt.syntax.fields import Model, as_text
from g1bt.syntax.problems import MissionError, Position, Problem, Problems
from g1bt.syntax.reading import validate
from g1bt.syntax.scope import DEFAULT_TOLERANCE_M, Name, Scope, variable_slot
from g1bt.syntax.templates import RuntimeValue, bind, bind_constants

IMPOSED = "its own safety key is not used: the limits are those of the scenario's mission"

M = TypeVar("M", bound=Model)


class SiteMistake(MissionError):
    """A mission has mistakes, but its site and what is known of its routes can still be drawn."""

    def __init__(self, problems: list[Problem], site: Site, itinerary: Itinerary) -> None:
        super().__init__(problems)
        self.site, self.itinerary = site, itinerary


def load_mission(
    path: Path,
    overrides: Mapping[str, str] | None = None,
    behaviours: Behaviours = None,
    recorded: Mapping[str, str] | None = None,
    *,
    text: str | None = None,
    more_steps: Registry | None = None,
    safety: Safety | None = None,
    beside: Path | None = None,
) -> Mission:
    """Raises MissionError with every mistake.

    With `recorded` texts it reads no file of the mission's and skips the geometry, since a record holds its routes.
    `text` stands for the content of `path`, and `safety` for the mission's own limits. An include is looked for next
    to `beside` too.
    """
    with _no_collection():
        return _Loader(path, recorded, text, safety, beside).load(dict(overrides or {}), behaviours, more_steps or {})


def load_site(path: Path, *, with_floorplan: bool = True) -> Site:
    """The places, paths, zones and floor plan of a site file or a mission, with no look at its steps."""
    loader = _Loader(path, None)
    loader.read_site({}, with_floorplan=with_floorplan)
    loader.problems.raise_if_errors()
    return loader.site


@contextmanager
def _no_collection() -> Iterator[None]:
    """Loading makes many objects and frees none, so the collector would only slow it down."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _with_the_ending(scope: Scope) -> Scope:
    """A mission's own `status` or `error` keeps its meaning."""
    free = (word for word in ("status", "error") if word not in scope.names and word not in scope.set_later)
    return scope.inner({word: Name("text", variable_slot(word, "finally")) for word in free})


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


class _Loader:
    def __init__(
        self,
        path: Path,
        recorded: Mapping[str, str] | None,
        text: str | None = None,
        safety: Safety | None = None,
        beside: Path | None = None,
    ) -> None:
        self.path, self.on_disk, self._imposed = path, recorded is None, safety
        self.problems = Problems()
        self.files = Files(self.problems, recorded, beside)
        self.top = top = self.files.read(str(path), text=text)
        self.start = Position(self.files.sources[0])
        self.routines = read_routines(top.get("routines", {}), self.problems)
        self.callers = [top.get(key, []) for key in ("steps", "guards", "finally")]
        self.recursive = check_expansion(self.routines, self.callers, self.problems)

    def read_site(self, overrides: Mapping[str, str], *, with_floorplan: bool) -> None:
        top = self.top
        # Params need the places' names, to tell a place called 010 from a number; places may use params.
        names = dict.fromkeys(top.get("places", ()), Place(0, 0))
        scope = Scope(self.problems, names, set_later=assigned_names([self.callers, top.get("routines")]))
        self.variables = read_params(top.get("params", {}), overrides, scope)
        self.safety = self._section(Safety, "safety", scope)
        if self._imposed:
            if "safety" in top and self._imposed.model_dump() != self.safety.model_dump():
                self.problems.warn(position_of(top["safety"], self.start), IMPOSED)
            self.safety = self._imposed
        site, self.broken = read_site(top, scope, with_floorplan=with_floorplan)
        self.site = replace(site, clearance=self.safety.clearance)
        self.scope = replace(scope, places=site.places, zones=site.zones)

    def load(self, overrides: dict[str, str], behaviours: Behaviours, more_steps: Registry) -> Mission:
        self.read_site(overrides, with_floorplan=self.on_disk)
        top, problems = self.top, self.problems
        # What a simulated event watches, the robot need not deliver.
        simulation = self._section(SimulationSetup, "simulation", replace(self.scope, signals=set()))
        settings = self._settings()
        scope = self.scope = replace(self.scope, tolerance=max(DEFAULT_TOLERANCE_M, settings.tolerance))
        reader = StatementReader(load_steps(behaviours) | more_steps, self.routines, self.recursive, scope)
        reader.read_defaults(top.get("defaults", {}))
        name = as_text(bind_constants(top["name"], scope)) if "name" in top else self.path.stem
        steps = reader.block(top.get("steps"), position_of(top.get("steps"), self.start), scope, "steps", name)
        anytime = replace(scope, in_loop=True)
        read = [self._guard(raw, f"guards.{index}", reader, anytime) for index, raw in enumerate(top.get("guards", ()))]
        final = (
            reader.block(top["finally"], top["finally"].at, _with_the_ending(anytime), "finally", "finally")
            if "finally" in top
            else None
        )
        reactions = [do for _, do in read if do]
        roots = [steps, *filter(None, [final]), *reactions]
        models = {statement.model for root in roots for statement in root.walk()}
        signals = frozenset(scope.signals).union(*(model.signals for model in models))
        self._read_uncalled_routines(reader, replace(anytime, signals=set()))
        for root in roots:
            check_flow(root, problems)
            check_leaving(root, problems, in_finally=root is final)
        check_localising(roots, "map" in top, problems)
        check_pauses(steps, final, reactions, problems)
        statements = [statement for root in roots for statement in root.walk()]
        check_gestures(statements, problems)
        if self.on_disk:
            check_sound_files(statements, problems)
            unfit = check_geography(self.site, top, self.broken, roots, problems)
            if self.site.floorplan or self.site.enforced_zones:
                itinerary = Itinerary(self.site, problems, unfit)
                itinerary.follow(steps, final, reactions)
                itinerary.check_the_rest()
                if problems.errors:
                    raise SiteMistake(problems.in_order(), self.site, itinerary)
        problems.raise_if_errors()
        return Mission(
            name=name,
            path=self.path,
            warnings=tuple(problems.in_order()),
            sources=tuple(self.files.sources),
            overrides=overrides,
            behaviours=behaviours,
            scope=scope,
            site=self.site,
            settings=settings,
            safety=self.safety,
            simulation=simulation,
            variables=self.variables,
            guards=tuple(guard for guard, _ in read if guard),
            steps=steps,
            final=final,
            signals=signals,
            needs=_required_interfaces(statements, signals, settings),
        )

    def _section(self, model: type[M], key: str, scope: Scope) -> M:
        if key not in self.top:
            return model.model_construct()
        errors = self.problems.errors
        raw = bind_constants(self.top[key], scope)
        found = validate(model, raw, self.start, scope, label=key) if errors == self.problems.errors else None
        return found or model.model_construct()

    def _settings(self) -> Settings:
        address, safety = bind_constants(self.top.get("map"), self.scope), self.safety
        try:
            address = address and check_address(as_text(address))
        except ValueError as error:
            self.problems.error(self.top["map"].at, f"map: {error}")
        # The defaults of goto hold for every walk. Their mistakes are reported with the other defaults.
        quiet, goto = replace(self.scope, problems=Problems()), self.top.get("defaults", {}).get("goto")
        fields = {key: bind(goto[key], quiet) for key in Walking.model_fields if isinstance(goto, dict) and key in goto}
        usual = (fields and validate(Walking, fields, self.start, quiet)) or Walking.model_construct()
        patience = safety.blocked_timeout if usual.blocked_timeout is None else usual.blocked_timeout
        tolerance, heading = (
            usual.tolerance or DEFAULT_TOLERANCE_M,
            usual.heading_tolerance or DEFAULT_HEADING_TOLERANCE_RAD,
        )
        limits = patience, safety.no_progress
        language = as_text(bind_constants(self.top["language"], self.scope)) if "language" in self.top else None
        try:
            language = language and check_language(language)
        except ValueError as error:
            self.problems.error(self.top["language"].at, f"language: {error}")
        constants = {word: name for word, name in self.scope.names.items() if name.slot is None and name.choices}
        params = {word: self.scope.interpret(name.choices[0]) for word, name in constants.items()}
        return Settings(address, tolerance, *limits, heading, language, self.site.zones, params)

    def _guard(self, raw: Any, id: str, reader: StatementReader, scope: Scope) -> tuple[Guard | None, Statement | None]:
        if not isinstance(raw, YamlMapping):
            self.problems.error(raw.at, "a guard is a mapping, such as {when: battery < 20, then: abort}")
            return None, None
        fields = {key: value if key in ("when", "until", "do") else bind(value, scope) for key, value in raw.items()}
        late = [key for key, value in fields.items() if isinstance(value, RuntimeValue)]
        for key in late:
            bind_constants(raw[key], scope)
        rule = validate(GuardRule, fields, raw.at, scope, label="guard", ignored=late)
        do = reader.block(raw["do"], raw["do"].at, scope, f"{id}.do", "do") if "do" in raw else None
        if rule and rule.until and rule.then != "resume":
            self.problems.warn(raw["until"].at, f"until counts only with 'then: resume', not {rule.then}; remove it")
        return Guard(id, raw.at, rule, do) if rule else None, do

    def _read_uncalled_routines(self, reader: StatementReader, scope: Scope) -> None:
        uncalled: dict[str, Routine] = {name: body for name, body in self.routines.items() if name not in reader.called}
        reader.unexpanded = set(self.routines)
        for name, routine in uncalled.items():
            inner = scope.inner({key: Name("any", variable_slot(key, name)) for key in routine.params})
            check_flow(reader.block(routine.steps, routine.at, inner, name, name), self.problems)
