"""The engine, the navigator, the steps and the record work unchanged with a robot that is no G1."""

import math

import pytest

import g1bt
from g1bt.records.reader import Record
from g1bt.records.replay import replay
from g1bt.records.writer import Recorder
from g1bt.robot.link import Command
from g1bt.runtime.backends import Backend
from g1bt.runtime.feed import Feed, header_of, last_line_of
from g1bt.runtime.job_runner import JobRunner
from g1bt.runtime.planners import InlinePlanner
from g1bt.runtime.session import Session
from tests.driving import SITE
from tests.robot.toy import CANCEL, DRIVE, SET_POSE, ToyBase, ToyRobot

PATROL = "steps: [init_pose: home, patrol: [door, desk], goto: far]\n"


class ToyBackend(Backend):
    name = "toy"

    def __init__(self):
        self.link = ToyBase()

    def new_robot(self, mission):
        return ToyRobot()

    def new_planner(self, router, deliver):
        return InlinePlanner(router, deliver)

    def new_job_runner(self, mission):
        return JobRunner(mission.path.parent, lab=None)

    def stop_without_engine(self, mission, *, goal_is_live):
        raise  # the engine's own error


def session_for(text, each_tick=lambda session, base: None):
    backend = ToyBackend()
    session = Session(g1bt.loads(SITE + text), backend)
    session.observers.append(lambda *_: each_tick(session, backend.link))
    return session, backend.link


def test_it_walks_a_patrol():
    session, base = session_for(PATROL)
    result = session.run()
    assert result.visited == ["door", "desk", "far"]
    assert base.pose.point == (25, 0)
    assert set(base.calls) == {SET_POSE, DRIVE, CANCEL}


def test_a_guard_takes_it_home():
    def run_down(session, base):
        if base.pose.x > 4:
            base.charge = 15.0

    session, base = session_for(PATROL + "guards: [{when: battery < 20, do: [goto: home], then: abort}]", run_down)
    assert session.run().code == "guard"
    assert base.pose.point == (0, 0)


def test_the_operator_pauses_and_resumes_it():
    poses = {}

    def operate(session, base):
        time = round(base.now(), 2)
        poses[time] = base.pose
        if time in (3, 10):
            session.command(Command("pause" if time == 3 else "resume"))

    session, base = session_for("steps: [init_pose: home, goto: door]", operate)
    assert session.run()
    assert poses[3.2] == poses[10]
    assert 1 < poses[10].x < 5
    assert base.pose.point == (6, 0)


def test_a_limit_stops_it():
    def run_flat(session, base):
        if base.pose.x > 1:
            base.charge = 5.0

    session, base = session_for("steps: [init_pose: home, goto: far]", run_flat)
    result = session.run()
    assert result.code == "battery_critical"
    assert result.stop_confirmed
    assert base.goal is None
    assert math.isclose(base.pose.x, 6, abs_tol=0.3)


@pytest.mark.parametrize(("step", "part"), [("say: hi", "a speaker"), ("gesture: wave", "arms"), ("photo", "a camera")])
def test_a_mission_that_needs_a_part_it_lacks_is_refused_before_it_moves(step, part):
    session, base = session_for(f"steps: [init_pose: home, goto: door, {step}]")
    result = session.run()
    assert result.code == "not_ready"
    assert part in result.reason
    assert base.calls == []


def test_its_record_replays(tmp_path):
    session, _ = session_for(PATROL)
    recorder = Recorder(tmp_path, session.engine, header_of(session, seed=0), pytest.fail)
    feed = Feed(session)
    feed.readers.append(recorder.write_tick)
    session.observers.append(feed.on_tick)
    recorder.close(last_line_of(session, session.run()))
    replayed = replay(Record(recorder.path), session.engine.mission, ToyRobot())
    assert replayed.difference is None
    assert replayed.complete
    assert replayed.requests > 5
