"""Made-up missions on made-up days, some of them cut short and resumed."""

import json
import tempfile
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

from g1bt.engine.outcome import CRASHES
from g1bt.engine.phase import Phase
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
from g1bt.testing.scenarios.scenario_run import ScenarioRun, stage
from g1bt.testing.stress.faults import Setting, make_day
from g1bt.testing.stress.sweep import as_yaml
from g1bt.testing.workers import Lost, share_out, usable_cores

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
# Each with what makes it fire.
GUARDS = (
    ("{when: battery < 25, for: 1s, do: [goto: dock], until: battery > 80}", "low battery"),
    ("{when: battery < 25, do: [goto: home], then: abort}", "low battery"),
    ("{when: battery < 25, do: [goto: dock], return: false}", "low battery"),
    ("{when: motor_temp > 70}", "heat"),
    ("{when: motor_temp > 70, timeout: 8s}", "heat"),
    ("{when: motor_temp > 70, do: [say: Too hot], then: abort}", "heat"),
    ("{when: obstacle or motor_temp > 70}", "heat and obstacle"),
    ("{when: obstacle, for: 1s, do: [log: Waiting]}", "obstacle"),
    ("{when: obstacle, do: [{move: -0.8, optional: true}]}", "obstacle"),
    ("{when: button.A, do: [goto: home, wait: 1s]}", "button"),
    ("{when: button.A, do: [gesture: shake_hand]}", "button"),
    ("{when: elapsed > 25, then: finish}", ""),
)
FINALLY = ("", "", "finally: [goto: home]\n", "finally: [say: Bye, goto: home, wait: 3s, log: Done]\n")
SAFETY = ("{blocked_timeout: 10s}", "{blocked_timeout: 10s}", "{}", "{blocked_timeout: 10s, link_gap: 0}")
_TROUBLED_FOR = 40


class Case(NamedTuple):
    site: str
    mission: str
    day: str
    cut: tuple[float, str] | None  # when, and how

    def __str__(self):
        return f"{self.site}{self.mission}--- day\n{self.day}--- cut: {self.cut}"


class Found(NamedTuple):
    broken: dict
    excuses: frozenset
    ending: str


def make_case(seed, number, **quirks):
    dice = Random(f"generated/{seed}/{number}")

    def step(choices):
        place, length = dice.choice(("a", "b", "b", "c")), dice.choice((0.5, 1.5, -1))
        return dice.choice(choices).format(place=place, length=length)

    steps = [step(kind) for kind in (WALKS, OTHERS, dice.choice((WALKS, OTHERS)), WALKS)][: dice.randint(2, 4)]
    if dice.random() < 0.15:
        steps.insert(0, "turn: 150deg")
    guards = dice.sample(GUARDS, dice.randint(0, 3))
    mission = (
        f"map: /home/unitree/lab.pcd\nsafety: {dice.choice(SAFETY)}\n"
        f"guards: [{', '.join(guard for guard, _ in guards)}]\n"
        f"steps: [init_pose: home, {', '.join(steps)}]\n{dice.choice(FINALLY)}"
    )
    site = dice.choice(SITES)
    day = make_day(seed, number, Setting(_TROUBLED_FOR, [*_site(site).places.values()], "F1"))
    # A third of the days have few faults, so that the mission lives long enough for its guards to meet.
    calm = dice.random() < 0.35
    events = day.events[: dice.randint(0, 1)] if calm and "pause" not in str(day.events[0]) else day.events
    events += [event for _, cause in guards if dice.random() < 0.8 for event in _provoke(cause, dice)]
    events += _aimed_at(steps, dice)
    keys = {"seed": str(day.seed), "time_limit": "480s", "quirks": {**day.quirks, **quirks}, "events": events}
    cut = (
        round(dice.uniform(0.5, _TROUBLED_FOR), 2),
        dice.choice(("kill", "stop", "kill, and close", "stop, and close")),
    )
    return Case(site, mission, as_yaml(keys), cut if dice.random() < 0.3 else None)


def _aimed_at(steps, dice):
    """Faults that matter only at one moment of one step, which chance would seldom hit."""
    aims = {
        "far": {"when": "pose.x > 4.5", "pose_jump": dice.choice(("45cm", "90cm", "1.6m"))},
        "hand:": {"when": "arrived", "after": f"{dice.uniform(1, 5):.1f}s", "dead_link": dice.choice(("0.9s", "3s"))},
        "turn:": {"when": "pose.yaw > 0.5", "battery": "20", "for": "12s"},
        "gesture:": {"at": "3s", "motor_fault": dice.choice(("21", "28")), "code": "0x80000000"},
    }
    return [event for word, event in aims.items() if word in str(steps) and dice.random() < 0.4]


def _provoke(cause, dice):
    at, lasts = dice.uniform(0, _TROUBLED_FOR), dice.choice((3, 12, 25))
    then = {"at": f"{at:.1f}s"}
    if "battery" in cause:
        yield from ({**then, "battery": "20"}, {"at": f"{at + lasts:.1f}s", "battery": "100"})
    if "heat" in cause:
        yield {**then, "motor_temp": "75", "for": f"{lasts}s"}
    if "obstacle" in cause:
        yield {**then, "obstacle": "ahead", "for": dice.choice(("3s", "15s", "forever"))}
    if "button" in cause:
        yield {**then, "button": "A"}


@cache
def _site(site):
    return load_mission(Path("site.yaml"), recorded={"site.yaml": site}).site


@cache
def _router(site):
    return Router(_site(site))


def run_case(case, pulse=lambda: None, watch=None):
    mission = load_mission(Path("mission.yaml"), recorded={"mission.yaml": case.site + case.mission})
    scenario = scenario_from_text(case.day, mission)
    backend = SimulatedBackend(stage(scenario, mission, mission.needs))

    def begin(resumption=None, before=None):
        session, run = (
            Session(mission, backend, router=_router(case.site), resume=resumption),
            ScenarioRun(scenario, backend.robot),
        )
        run.watch(session, before)
        session.observers += [lambda *_: pulse(), *([watch(session)] if watch else [])]
        return session, run

    session, run = begin()
    if case.cut is None:
        return _found(run.verdict(session.run()))
    with tempfile.TemporaryDirectory() as folder:
        result, record = _run_until_cut(session, case.cut, Path(folder))
        if result and (result.status == "success" or run.verdict(result).broken):
            return _found(run.verdict(result))
        _meanwhile(backend.link, killed=result is None, close="close" in case.cut[1])
        _, resumption = resume(record, mission, on_robot=True)
    first = run.judge.findings
    if resumption is None or first.broken:
        return Found(first.broken, frozenset(first.excuses), "cut before its first step")
    session, run = begin(resumption, run.judge)
    found = _found(run.verdict(session.run()))
    return found._replace(excuses=found.excuses | first.excuses, ending=f"resumed, {found.ending}")


class _Killed(BaseException):
    pass


def _run_until_cut(session, cut, folder):
    (when, how), feed = cut, Feed(session)
    recorder = Recorder(folder, session.engine, {**header_of(session, 0), "robot": "lo"}, print)
    feed.readers.append(recorder.write_tick)

    def interfere(now, *_):
        if now >= when and "kill" in how:
            raise _Killed
        if now >= when:
            session.command(Command("stop"))

    session.observers += [feed.on_tick, interfere]
    result = None
    try:
        # Its loop alone: a killed process stops nothing on its way out.
        while session.engine.phase is not Phase.ENDED:
            session.step()
        result = session.run()
    except _Killed:
        pass
    recorder.close(None if result is None else last_line_of(session, result))
    return result, Record(recorder.path)


def _meanwhile(link, killed, close):
    for _ in range(20):
        link.receive()
    if killed:
        stop_robot(link)  # as its watchdog does
    if close:
        link.send(Request(2 * 10**9, "slam_operate", 1901, json.dumps({"data": {}})))
    for _ in range(200):  # for late replies, which a real run tells from its own by their ids
        link.receive()


def _found(verdict):
    crashed = {"crash": verdict.result.reason} if verdict.result.code in CRASHES else {}
    ending = "unfinished" if verdict.out_of_time else verdict.result.status
    return Found({**verdict.broken, **crashed}, verdict.excuses, ending)


def sweep(seed, numbers, **quirks):
    """Each number with what was found, as they finish."""

    def work(job, pulse):
        return run_case(make_case(seed, job[0], **quirks), pulse)

    for (number,), found in share_out(work, ((number,) for number in numbers), usable_cores()):
        yield number, Found({"lost": found.why}, frozenset(), "lost") if isinstance(found, Lost) else found
