"""Runs one mission through many made-up days, and shrinks a day that went wrong to what it takes."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import yaml

from g1bt.common.geometry import Place
from g1bt.maps.routing.routes import Router
from g1bt.mission.files import Files
from g1bt.mission.load import load_mission
from g1bt.mission.params import YAML_OPENERS
from g1bt.runtime.launch import require_steps
from g1bt.steps.registry import Behaviours
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import Problems, Source
from g1bt.testing.scenarios.scenario import USUAL_TIME_LIMIT, scenario_from_text
from g1bt.testing.scenarios.scenario_run import Verdict, run_scenario
from g1bt.testing.stress.endings import BROKEN, UNFINISHED, Ending, Fate, fate_of
from g1bt.testing.stress.faults import Day, Setting, Written, make_day
from g1bt.testing.workers import Lost, Pulse, share_out

# What a run gets on top of twice its usual time, and all that an endless one gets. A hang takes less to show.
_SPARE_TIME = 600
_ENDLESS_TROUBLED_FOR = 240.0


class Example(NamedTuple):
    """A day that ended badly, as the keys of its scenario file."""

    ending: Ending
    keys: Written


class Sweep:
    """Every day is the mission's own `simulation`, which may play the people that it needs, with faults on top."""

    def __init__(self, path: Path, overrides: Mapping[str, str], behaviours: Behaviours) -> None:
        self.mission = mission = load_mission(path, overrides, behaviours)
        require_steps(mission)
        self._own: Written = _plain(Files(Problems()).read(str(path)).get("simulation", {}))
        self._router = Router(mission.site)
        self._router.prepare()
        self._endless = False

    def __reduce__(self) -> tuple[object, ...]:
        return Sweep, (self.mission.path, self.mission.overrides, self.mission.behaviours)

    def days(self, seed: int, runs: int) -> list[Written]:
        """The faults are spread over the time that a day without any takes."""
        [(_, usual)] = share_out(self._verdict, [{**self._own, "time_limit": f"{USUAL_TIME_LIMIT:g}s"}], 1)
        duration = None if isinstance(usual, Lost) or usual.out_of_time else usual.result.duration
        self._endless = duration is None
        limit = f"{_SPARE_TIME + round(2 * (duration or 0))}s"
        places = list(self.mission.site.places.values()) or [Place(0, 0), Place(2, 0)]
        button = self.mission.safety.pause_button
        setting = Setting(
            _ENDLESS_TROUBLED_FOR if duration is None else duration, places, "F1" if button == "none" else button
        )
        return [self._keys(make_day(seed, number, setting), limit) for number in range(runs)]

    def run(self, days: list[Written], jobs: int) -> Iterator[tuple[int, Fate]]:
        """Each day's number with its fate, as they finish."""
        for (number, _), verdict in share_out(self._numbered_verdict, enumerate(days), jobs):
            yield number, fate_of(verdict, self.mission.site.places)

    def went_wrong(self, ending: Ending) -> bool:
        as_meant = ending.status == "success" or ending.cause == "stopped by the operator"
        return not as_meant and not (self._endless and ending.status == UNFINISHED)

    def shrink(self, examples: list[Example], jobs: int) -> Iterator[Example]:
        """One that blocks or kills its process is left as it is."""
        for example, smaller in share_out(self._shrink, examples, jobs):
            yield example if isinstance(smaller, Lost) else smaller

    def scenario_text(self, example: Example, folder: Path) -> str:
        """A test that fails for as long as the day ends as it did."""
        status, cause = example.ending
        try:
            mission = Path(os.path.relpath(self.mission.path.resolve(), folder.resolve()))
        except ValueError:  # on another drive
            mission = self.mission.path.resolve()
        keys: Written = {"name": cause, "mission": mission.as_posix()}
        if self.mission.overrides:
            keys["params"] = {name: _typed(text) for name, text in self.mission.overrides.items()}
        keys |= example.keys
        if status not in (BROKEN, UNFINISHED):
            del keys["time_limit"]
        return as_yaml({**keys, "expect": {"status": "any" if status == BROKEN else "success"}})

    def _keys(self, day: Day, time_limit: str) -> Written:
        own = self._own
        faults = {"quirks": {**own.get("quirks", {}), **day.quirks}, "events": [*own.get("events", ()), *day.events]}
        return {**own, "seed": str(day.seed), "time_limit": time_limit, **faults}

    def _verdict(self, keys: Written, pulse: Pulse) -> Verdict:
        # By way of the text, so that the file that is written cannot mean anything else.
        return run_scenario(scenario_from_text(as_yaml(keys), self.mission), self.mission, self._router, pulse)

    def _numbered_verdict(self, day: tuple[int, Written], pulse: Pulse) -> Verdict:
        return self._verdict(day[1], pulse)

    def _shrink(self, example: Example, pulse: Pulse) -> Example:
        ending, keys = example
        # The mission's own people stay, unless the fault is g1bt's: it is no news that a mission fails without them.
        kept = {} if ending.status == BROKEN else self._own
        while True:
            before = keys
            for part in _parts(keys, kept):
                smaller = _without(keys, *part)
                if ending in fate_of(self._verdict(smaller, pulse), self.mission.site.places).endings:
                    keys = smaller
            if keys is before:
                return Example(ending, keys)


def _parts(keys: Written, kept: Written) -> list[tuple[str, Any]]:
    """What a day might do without."""
    events = [event for event in keys["events"] if event not in kept.get("events", ())]
    quirks = [name for name, value in keys["quirks"].items() if kept.get("quirks", {}).get(name) != value]
    seed = [("seed", None)] if "seed" in keys else []
    return [*(("events", event) for event in events), *(("quirks", name) for name in quirks), *seed]


def _without(keys: Written, key: str, part: Any) -> Written:
    if key == "events":
        return {**keys, key: [event for event in keys[key] if event is not part]}
    if key == "quirks":
        return {**keys, key: {name: value for name, value in keys[key].items() if name != part}}
    return {name: value for name, value in keys.items() if name != key}


class _Quoted(str):
    """Text that was written in quotes, which keeps it from being read as a number."""


def _plain(raw: Any) -> Any:
    if isinstance(raw, dict):
        return {str(key): _plain(value) for key, value in raw.items()}
    if isinstance(raw, list):
        return [_plain(value) for value in raw]
    return str(raw) if raw.plain else _Quoted(str(raw))


def _typed(text: str) -> Any:
    """The value of a --set."""
    return _plain(parse(Source("--set", text), Problems())) if text.startswith(YAML_OPENERS) else text


class _Writer(yaml.SafeDumper):
    # g1bt types scalars by its schema, so nothing needs quotes to stay text.
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Writer.add_representer(_Quoted, lambda writer, text: writer.represent_scalar("tag:yaml.org,2002:str", str(text), '"'))


def as_yaml(keys: Written) -> str:
    filled = {key: value for key, value in keys.items() if value not in ({}, [])}
    return yaml.dump(filled, Dumper=_Writer, sort_keys=False, default_flow_style=None, allow_unicode=True, width=1000)
