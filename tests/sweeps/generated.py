"""Generates missions with random faults, and runs them under the judge. Some are cut short and resumed."""

import contextlib
import json
import tempfile
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

from g1bt.engine.outcome import CRASHES
from g1bt.engine.phase import Phase
from g1bt.g1.sim.clock import RATE_HZ
from g1bt.g1.stopping import stop_robot
from g1bt.maps.routing.routes import Router
from g1bt.mission.load import load_mission
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.records.writer import Recorder
from g1bt.robot.link import Command, Request
from g1bt.runtime.backends import SimulatedBackend
from g1bt.runtime.feed import Feed, header_of, last_line_of
from g1bt.runtime.session import Session
from g1bt.testing.scenarios.scenario import scenario_from_text
from g1bt.testing.scenarios.scenario_run import ScenarioRun, robot_for_scenario
from g1bt.testing.stress.effects import FaultTargets
from g1bt.testing.stress.faults import make_fault_plan
from g1bt.testing.stress.scenario_yaml import as_yaml
from g1bt.testing.workers import JobFailure, share_out, usable_cores
from tests.g1.sim.api_ids import CLOSE_SLAM


class GuardChoice(NamedTuple):
    """A guard that a mission may get, and the kinds of event that make it fire."""

    text: str
    causes: tuple[str, ...]


class _InterruptionKind(NamedTuple):
    kills: bool  # else the operator stops the run
    closes_slam: bool  # before the run is resumed, so that the robot has lost its pose


PLACES = "places: {home: [0, 0, 0], a: [3, 0], b: [3, 3, 90deg], c: [0, 3], dock: [-1.5, 0], far: [10.5, 0]}\n"
ZONES = """zones:
  pit: {polygon: [[1, 1], [2, 1], [2, 2], [1, 2]], keep_out: true}
  stairs: {polygon: [[4, 0.5], [9, 0.5], [9, 3], [4, 3]], keep_out: true}
  hall: {polygon: [[-3.5, -2.5], [13, -2.5], [13, 5.5], [-3.5, 5.5]], fence: true}
"""
SITES = (PLACES, PLACES + ZONES, PLACES + ZONES + "paths: [[home, a, b, c, home], [a, far], [home, dock]]\n")
WALKS = (
    "goto: {place}",
    "goto: {place}",
    "goto: far",
    "patrol: {{places: [a, c], order: random}}",
    "patrol: {{places: [{place}, a], dwell: 2s, on_blocked: skip, each: [log: $place]}}",
    "parallel: [goto: {place}, say: Follow me]",
    "parallel: [goto: {place}, sequence: [wait: 3s, pause: 5s]]",
    "{{goto: {place}, timeout: 9s, attempts: 2}}",
    "{{try: [goto: {place}], rescue: [goto: home]}}",
    "race: [goto: {place}, wait: 5s]",
)
OTHERS = (
    "wait: 6s",
    "wait: 12s",
    "say: Here we are",
    "gesture: hands_up",
    "{{gesture: wave, optional: true}}",
    "{{move: {length}, optional: true}}",
    "turn: 120deg",
    "gesture: {{taught: bow}}",
    "race: [say: {{text: Guten Tag und herzlich willkommen in unserem Labor, language: de}}, wait: 3s]",
    "say: {{text: Bitte folgen Sie mir zu unserem nächsten Raum, language: de, wait: false}}",
    "ask: {{text: Where to, options: [kitchen, go], listen: true, default: go, timeout: 8s}}",
    "{{send: {{to: door, timeout: 4s}}, optional: true}}",
    "{{repeat: 3, do: [photo: here, wait: 1s, break]}}",
    "face: {place}",
    "sequence: [hand: close, hand: open]",
    "ask: {{text: Go on, options: [go, stay], default: go, timeout: 5s}}",
)
GUARDS = (
    GuardChoice("{when: battery < 25, for: 1s, do: [goto: dock], until: battery > 80}", ("battery",)),
    GuardChoice("{when: battery < 25, do: [goto: home], then: abort}", ("battery",)),
    GuardChoice("{when: battery < 25, do: [goto: dock], return: false}", ("battery",)),
    GuardChoice("{when: motor_temp > 70}", ("heat",)),
    GuardChoice("{when: motor_temp > 70, timeout: 8s}", ("heat",)),
    GuardChoice("{when: motor_temp > 70, do: [say: Too hot], then: abort}", ("heat",)),
    GuardChoice("{when: obstacle or motor_temp > 70}", ("heat", "obstacle")),
    GuardChoice("{when: obstacle, for: 1s, do: [log: Waiting]}", ("obstacle",)),
    GuardChoice("{when: obstacle, do: [{move: -0.8, optional: true}]}", ("obstacle",)),
    GuardChoice("{when: button.A, do: [goto: home, wait: 1s]}", ("button",)),
    GuardChoice("{when: button.A, do: [gesture: shake_hand]}", ("button",)),
    GuardChoice("{when: elapsed > 25, then: finish}", ()),
)
FINALLY = ("", "", "finally: [goto: home]\n", "finally: [say: Bye, goto: home, wait: 3s, log: Done]\n")
SAFETY = ("{blocked_timeout: 10s}", "{blocked_timeout: 10s}", "{}", "{blocked_timeout: 10s, link_gap: 0}")
_INTERRUPTIONS = {
    "kill": _InterruptionKind(kills=True, closes_slam=False),
    "stop": _InterruptionKind(kills=False, closes_slam=False),
    "kill, and close": _InterruptionKind(kills=True, closes_slam=True),
    "stop, and close": _InterruptionKind(kills=False, closes_slam=True),
}

_FAULT_WINDOW_S = 40
_PAUSE_BUTTON = "F1"
_FOREIGN_REQUEST_ID = 2 * 10**9
_SHARE_THAT_TURN_FIRST = 0.15
_SHARE_CALM = 0.35
_SHARE_OF_GUARDS_FIRED = 0.8
_SHARE_OF_STEPS_AIMED_AT = 0.4
_SHARE_INTERRUPTED = 0.3


class Interruption(NamedTuple):
    """When and how the first run of a case is cut short."""

    at_s: float
    how: str  # a key of _INTERRUPTIONS


class Case(NamedTuple):
    """The texts of one generated test."""

    site: str
    mission: str
    day: str  # the scenario, with the faults
    cut: Interruption | None

    def __str__(self):
        return f"{self.site}{self.mission}--- day\n{self.day}--- cut: {self.cut}"


class Found(NamedTuple):
    """What the judge has found in a case."""

    broken: dict  # the invariants, and also "crash" and "lost"
    excuses: frozenset
    ending: str


def make_case(seed, number, **quirks):
    """Returns one case. A seed must always give the same cases, so the order of the draws must not change."""
    rng = Random(f"generated/{seed}/{number}")
    steps = _draw_steps(rng)
    guards = rng.sample(GUARDS, rng.randint(0, 3))
    mission = (
        "map: /home/unitree/lab.pcd\n"
        f"safety: {rng.choice(SAFETY)}\n"
        f"guards: [{', '.join(guard.text for guard in guards)}]\n"
        f"steps: [init_pose: home, {', '.join(steps)}]\n"
        f"{rng.choice(FINALLY)}"
    )
    site = rng.choice(SITES)

    places = list(_load_site(site).places.values())
    plan = make_fault_plan(seed, number, FaultTargets(_FAULT_WINDOW_S, places, _PAUSE_BUTTON))
    events = _sometimes_fewer(plan.events, rng)
    for guard in guards:
        if rng.random() < _SHARE_OF_GUARDS_FIRED:
            events += _events_that_fire(guard, rng)
    events += _events_aimed_at(steps, rng)
    keys = {"seed": str(plan.seed), "time_limit": "480s", "quirks": {**plan.quirks, **quirks}, "events": events}

    cut = Interruption(round(rng.uniform(0.5, _FAULT_WINDOW_S), 2), rng.choice(list(_INTERRUPTIONS)))
    is_cut = rng.random() < _SHARE_INTERRUPTED
    return Case(site, mission, as_yaml(keys), cut if is_cut else None)


def _draw_steps(rng):
    def draw_step(templates):
        place = rng.choice(("a", "b", "b", "c"))
        length = rng.choice((0.5, 1.5, -1))
        return rng.choice(templates).format(place=place, length=length)

    kinds = (WALKS, OTHERS, rng.choice((WALKS, OTHERS)), WALKS)
    steps = [draw_step(templates) for templates in kinds]
    steps = steps[: rng.randint(2, 4)]
    if rng.random() < _SHARE_THAT_TURN_FIRST:
        steps.insert(0, "turn: 150deg")
    return steps


def _sometimes_fewer(events, rng):
    """Leaves some cases at most one event, so that the mission lives long enough for its guards to meet."""
    is_calm = rng.random() < _SHARE_CALM
    # Without its release, the operator's pause would hold the run for good. This also matches a trigger on
    # `paused`, and must go on doing so for the cases to stay the same.
    may_be_a_pause = any("pause" in str(value) for value in events[0].values())
    if is_calm and not may_be_a_pause:
        return events[: rng.randint(0, 1)]
    return events


def _events_that_fire(guard, rng):
    at_s = rng.uniform(0, _FAULT_WINDOW_S)
    duration_s = rng.choice((3, 12, 25))
    start = {"at": f"{at_s:.1f}s"}
    if "battery" in guard.causes:
        yield {**start, "battery": "20"}
        yield {"at": f"{at_s + duration_s:.1f}s", "battery": "100"}
    if "heat" in guard.causes:
        yield {**start, "motor_temp": "75", "for": f"{duration_s}s"}
    if "obstacle" in guard.causes:
        yield {**start, "obstacle": "ahead", "for": rng.choice(("3s", "15s", "forever"))}
    if "button" in guard.causes:
        yield {**start, "button": "A"}


def _events_aimed_at(steps, rng):
    """Returns faults that matter only at one moment of one step, which chance would seldom hit."""
    # By a part of the step's YAML.
    events = {
        "far": {"when": "pose.x > 4.5", "pose_jump": rng.choice(("45cm", "90cm", "1.6m"))},
        "hand:": {"when": "arrived", "after": f"{rng.uniform(1, 5):.1f}s", "dead_link": rng.choice(("0.9s", "3s"))},
        "turn:": {"when": "pose.yaw > 0.5", "battery": "20", "for": "12s"},
        "gesture:": {"at": "3s", "motor_fault": rng.choice(("21", "28")), "code": "0x80000000"},
    }
    relevant = [event for part, event in events.items() if any(part in step for step in steps)]
    return [event for event in relevant if rng.random() < _SHARE_OF_STEPS_AIMED_AT]


@cache
def _load_site(site):
    return load_mission(Path("site.yaml"), recorded={"site.yaml": site}).site


@cache
def _router_for(site):
    return Router(_load_site(site))


def run_case(case, heartbeat=lambda: None, watch=None):
    """Runs a case, and resumes it if it is cut short. `watch(session)` may return one more observer."""
    mission = load_mission(Path("mission.yaml"), recorded={"mission.yaml": case.site + case.mission})
    scenario = scenario_from_text(case.day, mission)
    backend = SimulatedBackend(robot_for_scenario(scenario, mission, mission.needs))

    def new_session(resumption=None, earlier_judge=None):
        session = Session(mission, backend, router=_router_for(case.site), resume=resumption)
        run = ScenarioRun(scenario, backend.robot)
        run.watch(session, earlier_judge)
        session.observers.append(lambda *_: heartbeat())
        if watch:
            session.observers.append(watch(session))
        return session, run

    session, run = new_session()
    if case.cut is None:
        return _found_in(run.verdict(session.run()))

    kind = _INTERRUPTIONS[case.cut.how]
    with tempfile.TemporaryDirectory() as folder:
        result, record = _run_until_cut(session, case.cut.at_s, kind, Path(folder))
        if result and (result.status == "success" or run.verdict(result).broken):
            return _found_in(run.verdict(result))
        _pass_time_between_runs(backend.link, was_killed=result is None, closes_slam=kind.closes_slam)
        _, resumption = resume(record, mission, on_robot=True)
    first = run.judge.findings
    if resumption is None or first.broken:
        return Found(first.broken, frozenset(first.exemptions), "cut before its first step")

    session, run = new_session(resumption, run.judge)
    second = _found_in(run.verdict(session.run()))
    return Found(second.broken, second.excuses | first.exemptions, f"resumed, {second.ending}")


class _Killed(BaseException):
    """Stands for SIGKILL."""


def _run_until_cut(session, cut_at_s, kind, folder):
    """Returns the run's result, which is None if it was killed, and its record."""
    feed = Feed(session)
    recorder = Recorder(folder, session.engine, {**header_of(session, 0), "robot": "lo"}, print)
    feed.readers.append(recorder.write_tick)

    def interrupt(now, *_):
        if now < cut_at_s:
            return
        if kind.kills:
            raise _Killed
        session.command(Command("stop"))

    session.observers += [feed.on_tick, interrupt]
    result = None
    with contextlib.suppress(_Killed):
        # Not session.run(), which would stop the robot on its way out. A killed process cannot.
        while session.engine.phase is not Phase.ENDED:
            session.step()
        result = session.run()
    recorder.close(None if result is None else last_line_of(session, result))
    return result, Record(recorder.path)


def _pass_time_between_runs(link, was_killed, closes_slam):
    _simulate(link, seconds=1)
    if was_killed:
        stop_robot(link)  # as its watchdog does
    if closes_slam:
        link.send(Request(_FOREIGN_REQUEST_ID, "slam_operate", CLOSE_SLAM, json.dumps({"data": {}})))
    _simulate(link, seconds=10)  # for late replies, which a real run tells from its own by their ids


def _simulate(link, seconds):
    for _ in range(seconds * RATE_HZ):
        link.receive()


def _found_in(verdict):
    broken = dict(verdict.broken)
    if verdict.result.code in CRASHES:
        broken["crash"] = verdict.result.reason
    ending = "unfinished" if verdict.out_of_time else verdict.result.status
    return Found(broken, verdict.exemptions, ending)


def sweep(seed, numbers, **quirks):
    """Yields the number of each case with what was found in it, in the order in which they finish."""

    def work(number, heartbeat):
        return run_case(make_case(seed, number, **quirks), heartbeat)

    for number, found in share_out(work, numbers, usable_cores()):
        if isinstance(found, JobFailure):
            found = Found({"lost": found.reason}, frozenset(), "lost")
        yield number, found
