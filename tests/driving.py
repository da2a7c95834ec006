"""Runs mission text in the simulator, and keeps the truth about what the robot did."""

import json
import math
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import g1bt
from g1bt.runtime.backends import simulate
from g1bt.runtime.session import Session
from tests.g1.sim.api_ids import GET_GAIT, GOTO

ROOT = Path(__file__).parents[1]
SITE = """\
map: /home/unitree/lab.pcd
places:
  home: [0, 0, 0]
  door: [6, 0]
  desk: [6, 4, 90deg]
  far: [25, 0]
"""
_MAX_RUN_TIME_S = 3000
_STEPS_IN_10_S = 200


class Moment(NamedTuple):
    """The truth about the robot after one tick."""

    time: float
    pose: tuple
    moving: bool
    goal_live: bool


@dataclass
class Run:
    """A finished run: its result, the simulated robot, a Moment for each tick, and each event with its time."""

    result: g1bt.Result = None
    robot: object = None
    trace: list = field(default_factory=list)
    events: list = field(default_factory=list)

    def sent(self, *api_ids):
        """Returns the requests with these api ids that reached the robot, each with its time and the pose then."""
        return [item for item in self.robot.received if item.request.api_id in api_ids]

    @property
    def commands(self):
        """The requests that reached the robot, except for the query of its gait."""
        return [item for item in self.robot.received if item.request.api_id != GET_GAIT]

    def parameters(self, api_id):
        return [json.loads(item.request.parameter) for item in self.sent(api_id)]

    @property
    def goals(self):
        poses = [parameter["data"]["targetPose"] for parameter in self.parameters(GOTO)]
        return [(pose["x"], pose["y"]) for pose in poses]

    def away(self, x, y):
        """Returns how far from the point the robot has ended."""
        return math.dist(self.robot.pose.point, (x, y))

    def moved_between(self, start, end):
        return any(moment.moving for moment in self.trace if start <= moment.time <= end)

    def nearest(self, x, y):
        """Returns the nearest that the robot has ever been to the point."""
        return min(math.dist(moment.pose.point, (x, y)) for moment in self.trace)

    def texts(self, kind):
        return [event.text for _, event in self.events if event.kind == kind]

    def time_of(self, kind, text=""):
        """Returns the time of the first event of that kind that has the text in it."""
        return next(time for time, event in self.events if event.kind == kind and text in event.text)

    def assert_stands_for_good(self):
        pose = self.robot.pose
        assert not self.robot.moving
        for _ in range(_STEPS_IN_10_S):
            self.robot.step()
        assert self.robot.pose == pose
        assert not self.robot.goal_live


def write(folder, text, name="mission.yaml"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


def drive(folder, text, *, site=SITE, seed=0, each_tick=None, step=False, **loading):
    """Runs the mission text on the site, and returns the Run. `each_tick(session)` may play the operator."""
    return drive_mission(g1bt.load(write(folder, site + textwrap.dedent(text)), **loading), seed, each_tick, step)


def drive_mission(mission, seed=0, each_tick=None, step=False):
    backend = simulate(mission, seed)
    robot = backend.robot
    session = Session(mission, backend, ask_before_moving=step)
    run = Run(robot=robot)

    def observe(now, inputs, output):
        run.trace.append(Moment(now, robot.pose, robot.moving, robot.goal_live))
        run.events += [(now, event) for event in output.events]
        if now > _MAX_RUN_TIME_S:
            raise SystemExit("the run hangs")
        if each_tick:
            each_tick(session)

    session.observers.append(observe)
    run.result = session.run()
    assert run.result.code != "internal_error", run.result.reason
    return run


def problems_of(folder, text, site=SITE, **loading):
    """Returns every error and warning of the mission text."""
    try:
        return list(g1bt.load(write(folder, textwrap.dedent(text) + "\n" + site), **loading).warnings)
    except g1bt.MissionError as error:
        return error.problems
