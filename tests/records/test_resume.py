import json
import math
import random
from pathlib import Path

import pytest

import g1bt
from g1bt.common.geometry import Place
from g1bt.engine.phase import Phase
from g1bt.g1.sim.link import SimLink
from g1bt.records.reader import Record
from g1bt.records.resume import resume
from g1bt.records.writer import Recorder
from g1bt.robot.link import Request
from g1bt.runtime.backends import SimulatedBackend, simulate
from g1bt.runtime.feed import Feed, header_of
from g1bt.runtime.launch import Launch, launch
from g1bt.runtime.session import Session
from tests.driving import SITE, write
from tests.g1.sim.api_ids import CLOSE_SLAM, INIT_POSE, PAUSE

PATROL = """\
params: {n: 0}
steps:
  - init_pose: home
  - patrol: {places: [door, desk, home], laps: 2, dwell: 2s, each: [set: {n: n + 1}, wait: 1s]}
  - log: $n
"""
ROUND = {"door": (6, 0), "desk": (6, 4), "home": (0, 0)}


def run_until_killed(mission, link, folder, kill_at=math.inf, resumption=None):
    """A kill as the robot and the disk see it: nothing more is sent, and the record loses its tail."""
    backend = SimulatedBackend(link.robot)
    backend.link = link
    session = Session(mission, backend, resume=resumption)
    recorder = Recorder(folder, session.engine, {**header_of(session, 0), "robot": "lo"}, pytest.fail)
    feed = Feed(session)
    feed.readers.append(recorder.write_tick)
    session.observers.append(feed.on_tick)
    while session.engine.phase is not Phase.ENDED and link.now() < kill_at:
        session.step()
    result = session.run() if session.engine.phase is Phase.ENDED else None
    recorder.close(None)
    return result, recorder.path


class RestNotingLink(SimLink):
    """Notes each place at which the robot truly comes to rest."""

    def __init__(self, robot):
        super().__init__(robot)
        self.rests = []

    def receive(self):
        near = [name for name, point in ROUND.items() if math.dist(self.robot.pose.point, point) < 0.6]
        if near and not self.robot.moving and self.rests[-1:] != near:
            self.rests += near
        return super().receive()


@pytest.mark.parametrize("seed", range(20))
def test_killed_and_resumed_it_visits_every_place_in_order(tmp_path, seed):
    rng = random.Random(seed)
    mission = g1bt.load(write(tmp_path, SITE + PATROL))
    is_killed_early = seed < 2
    loses_slam = seed % 2 == 1
    link = RestNotingLink(simulate(mission, seed).robot)
    kill_at = rng.uniform(0.5, 2.5) if is_killed_early else rng.uniform(2, 140)
    _, path = run_until_killed(mission, link, tmp_path, kill_at)
    if not is_killed_early:
        path.write_bytes(path.read_bytes()[: -rng.randrange(1, 3000)])
    # The watchdog pauses the robot; every other time, SLAM is lost too.
    link.send(Request(10**6, "slam_operate", CLOSE_SLAM if loses_slam else PAUSE, '{"data": {}}'))
    for _ in range(100):
        link.receive()
    _, resumption = resume(Record(path), mission, on_robot=True)
    result, _ = run_until_killed(mission, link, tmp_path, resumption=resumption)
    if result.exit_code == 3:
        assert loses_slam
        assert "may have walked on" in result.reason
        _, resumption = resume(Record(path), mission, on_robot=True, at=Place(*link.robot.pose))
        result, _ = run_until_killed(mission, link, tmp_path, resumption=resumption)
    assert link.rests == ["home", *ROUND, *ROUND]
    assert result.status == "success"
    assert result.visited == [*ROUND, *ROUND]
    assert result.log == ["6"]
    for sent in link.robot.received:
        if sent.request.api_id == INIT_POSE:
            guess = json.loads(sent.request.parameter)["data"]
            assert math.dist((guess["x"], guess["y"]), sent.pose.point) < 0.6


@pytest.mark.parametrize("kill_at", [7, 9, 9.25, 9.5, 9.75])
def test_a_robot_that_only_hesitated_before_the_kill_is_not_localised_there(tmp_path, kill_at):
    steps = "steps: [init_pose: home, race: [goto: far, wait: 3s], wait: 60s]"
    mission = g1bt.load(write(tmp_path, f"{SITE}{steps}\nsimulation: {{quirks: {{ignores_pause: true}}}}"))
    link = simulate(mission).link
    _, path = run_until_killed(mission, link, tmp_path, kill_at)
    last_seen = link.robot.pose
    for _ in range(200):
        link.receive()
    link.send(Request(10**6, "slam_operate", CLOSE_SLAM, '{"data": {}}'))
    for _ in range(100):
        link.receive()
    assert link.robot.pose.x > last_seen.x + 1
    _, resumption = resume(Record(path), mission, on_robot=True)
    result, _ = run_until_killed(mission, link, tmp_path, resumption=resumption)
    assert [sent.request.api_id for sent in link.robot.received].count(INIT_POSE) == 1
    assert result.exit_code == 3
    assert "--at" in result.reason


def resumed(tmp_path, text, stop_at):
    mission = g1bt.load(write(tmp_path, f"{SITE}{text}\nsimulation: {{events: [{{at: {stop_at}, operator: stop}}]}}"))
    first = g1bt.run(mission, runs_dir=tmp_path)
    assert first.status == "aborted"
    mission, resumption = resume(Record(Path(first.run)), mission, on_robot=False)
    return launch(Launch(mission, resume=resumption))


@pytest.mark.parametrize(
    ("steps", "log"),
    [
        ("{sequence: [log: try, wait: 4s, fail: x], attempts: 3, optional: true}", "try try try"),
        ("{for_each: [a, b, c], do: [wait: 4s, log: $item]}", "a b c"),
        ("set: {n: 0}, {while: n < 2, do: [set: {n: n + 1}, wait: 4s, log: $n]}", "1 2"),
        ("{if: elapsed < 2, then: [wait: 9s, log: a], else: [log: b]}", "a"),
        ("parallel: [sequence: [wait: 1s, log: a], sequence: [wait: 9s, log: b]]", "a b"),
        ("{try: [fail: oh], rescue: [wait: 9s, log: $error], always: [log: z]}", "oh z"),
        ("wait: 10s, check: 9.5 < elapsed < 12, log: timely", "timely"),
        ("init_pose: home, move: 4, check: 3.5 < pose.x < 4.1, log: there", "there"),
    ],
)
def test_each_kind_of_step_goes_on_where_it_was(tmp_path, steps, log):
    text = "steps:\n" + f"  - sequence: [{steps}]"
    result = resumed(tmp_path, text, stop_at=7)
    assert result.status == "success"
    assert " ".join(result.log) == log


def test_a_run_stopped_in_finally_goes_on_there(tmp_path):
    assert resumed(tmp_path, "steps: [log: a]\nfinally: [log: b, wait: 9s, log: c]", 5).log == ["a", "b", "c"]


class TestRefusals:
    @pytest.fixture
    def path(self, tmp_path):
        return write(tmp_path, "params: {n: 1}\nsteps: [wait: 1s, fail: x]")

    @pytest.fixture
    def record(self, tmp_path, path):
        return Record(Path(g1bt.run(path, runs_dir=tmp_path).run))

    def test_a_simulated_run_is_not_resumed_on_a_robot(self, path, record):
        with pytest.raises(g1bt.G1btError, match="is a simulated run"):
            resume(record, g1bt.load(path), on_robot=True)

    def test_other_params(self, path, record):
        with pytest.raises(g1bt.G1btError, match="params have changed"):
            resume(record, g1bt.load(path, params={"n": 2}), on_robot=False)

    def test_a_mission_that_has_changed(self, tmp_path, path, record):
        write(tmp_path, "steps: [wait: 1s]")
        with pytest.raises(g1bt.G1btError, match="has changed since"):
            resume(record, g1bt.load(path), on_robot=False)

    def test_a_run_that_has_succeeded(self, tmp_path):
        path = write(tmp_path, "steps: [wait: 1s]")
        record = Record(Path(g1bt.run(path, runs_dir=tmp_path).run))
        with pytest.raises(g1bt.G1btError, match="nothing to resume"):
            resume(record, g1bt.load(path), on_robot=False)


UNCUT = """\
params: {n: 3}
guards: [{when: elapsed > 12 and n > 0 and n < 3 and at(door), do: [goto: home, set: {n: 0}, log: guard]}]
steps:
  - init_pose: home
  - repeat: $n
    do: [set: {n: n - 1}, goto: door, wait: 2s, check: at(door), log: round]
  - fail: on purpose
finally: [goto: desk, wait: 2s, check: at(desk), log: done]
"""


@pytest.mark.parametrize("stop_at", range(3, 75, 6))
def test_a_resumed_run_does_what_the_uncut_one_does(tmp_path, stop_at):
    result = resumed(tmp_path, UNCUT, stop_at)
    assert result.status == "failure"
    assert result.reason == "on purpose"
    assert result.log == ["guard", *["round"] * 3, "done"]
