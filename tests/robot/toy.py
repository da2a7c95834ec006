"""A second robot: a wheeled base that can cancel a goal. It shares nothing with the G1 but the interfaces."""

import math
from typing import NamedTuple

from g1bt.common.geometry import Pose
from g1bt.robot.goals import Goal, GoalClient, StopReport
from g1bt.robot.link import Reply
from g1bt.robot.localiser import Localiser, LocaliserTask
from g1bt.robot.operation import Operation
from g1bt.robot.readings import Battery, Odometry, PoseReport, TaskResult
from g1bt.robot.robot import Robot
from g1bt.robot.rpc import Answer, RpcClient
from g1bt.robot.sensing.state import RobotState

BASE = "base"
DRIVE, CANCEL, SET_POSE = 1, 2, 3
TICK_S = 0.05
SPEED = 1.0


class Telemetry(NamedTuple):
    """The toy's one message."""

    pose: Pose
    localised: bool
    arrived: bool
    charge: float


class ToyBase:
    """The toy itself, and the link to it."""

    def __init__(self):
        self.pose = Pose(0.0, 0.0, 0.0)
        self.charge = 80.0
        self.goal = None
        self.calls = []
        self._localised = False
        self._ticks = 0
        self._replies = []

    def now(self):
        return self._ticks * TICK_S

    def send(self, request):
        self.calls.append(request.api_id)
        if request.api_id == DRIVE:
            self.goal = Pose(*map(float, request.parameter.strip("[]").split(",")))
        elif request.api_id == CANCEL:
            self.goal = None
        self._localised |= request.api_id == SET_POSE
        self._replies.append(Reply(request.id, 0, ""))

    def receive(self):
        self._ticks += 1
        arrived = self.goal is not None and math.dist(self.pose.point, self.goal.point) <= SPEED * TICK_S
        if arrived:
            self.pose = self.goal
            self.goal = None
        elif self.goal is not None:
            heading = math.atan2(self.goal.y - self.pose.y, self.goal.x - self.pose.x)
            x, y = Pose(self.pose.x, self.pose.y, heading).ahead(SPEED * TICK_S)
            self.pose = Pose(x, y, self.pose.yaw)
        messages = [*self._replies, Telemetry(self.pose, self._localised, arrived, self.charge)]
        self._replies = []
        return messages

    def close(self):
        pass


class ToyGoals(GoalClient):
    unfinished = False
    stop_report = None

    def __init__(self, rpc, state):
        self._rpc = rpc
        self._state = state
        self.goal = Goal()
        self._operation = None

    @property
    def at_rest(self):
        return not self.going and not self.stopping

    def go(self, place):
        self.goal = Goal(place, started_at=self._state.now)
        self.going = self.unfinished = True
        self.stop_report = None
        self._operation = Operation(self._rpc, BASE, DRIVE, list(place.pose))

    def resume(self):
        self.go(self.goal.place)

    def finish(self):
        self.going = self.unfinished = False

    def halt(self):
        if self.going:
            self.last_stop()

    def last_stop(self):
        self.going = False
        self.stopping = True
        self.stop_report = None
        self._operation = Operation(self._rpc, BASE, CANCEL, {})

    link_lost = halt

    def take_over(self):
        """It forgets its goal when a client leaves."""

    def link_restored(self):
        """The cancel is still being repeated."""

    def update(self):
        if self.at_rest:
            return
        if not self._operation.accepted:
            self._operation.repeat(0.2)
        elif self.going:
            self.goal.accepted = True
        elif self._state.moving is False:
            self.stopping = False
            self.stop_report = StopReport(confirmed=True, detail="cancelled")


class SetPose(LocaliserTask):
    def __init__(self, rpc, state):
        self._operation = Operation(rpc, BASE, SET_POSE, {})
        self._state = state

    def update(self):
        if self._state.pose is not None:
            self._succeed()
        elif not self._operation.accepted:
            self._operation.repeat(1.0)


class ToyLocaliser(Localiser):
    def __init__(self, rpc, state):
        self._rpc = rpc
        self._state = state

    def init_pose(self, at, address, clock):
        return SetPose(self._rpc, self._state)

    start_mapping = save_map = close = None  # it makes no maps


class ToyRobot(Robot):
    def __init__(self):
        state = RobotState()
        rpc = RpcClient(lambda: state.now, lambda reply: Answer(reply.status, "", None))
        super().__init__(state, rpc, ToyGoals(rpc, state), ToyLocaliser(rpc, state))

    def decode(self, messages):
        inputs = []
        for message in messages:
            if not isinstance(message, Telemetry):
                inputs.append(message)
                continue
            inputs += [Odometry(*message.pose), Battery(message.charge, 24.0, 25.0)]
            if message.localised:
                inputs.append(PoseReport(*message.pose))
            if message.arrived:
                inputs.append(TaskResult(arrived=True))
        return inputs
