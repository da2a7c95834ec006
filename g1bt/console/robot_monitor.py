"""Watches a real robot between runs. It asks for the gait, and sends nothing else."""

import threading
from contextlib import closing
from typing import NamedTuple

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Pose
from g1bt.g1.dds.client.profile import Profile
from g1bt.mission.model import Safety
from g1bt.robot.link import Link
from g1bt.robot.loop import RobotLoop
from g1bt.robot.robot import Robot
from g1bt.runtime.backends import new_robot

_ASK_EVERY = 2.0
_LIMITS = Safety.model_construct()


class RobotCondition(NamedTuple):
    pose: Pose | None
    battery: float | None
    reasons: list[str]  # why it is not ready


def battery_reasons(battery: float | None) -> list[str]:
    critical = battery is not None and battery <= _LIMITS.battery_critical
    return [f"the battery is critical at {battery:.0f}%; charge it"] if critical else []


class RobotMonitor:
    def __init__(self, profile: Profile) -> None:
        self.condition = RobotCondition(None, None, ["still looking for the robot"])
        self._profile, self._closing = profile, threading.Event()
        self._thread = threading.Thread(target=self._work, name="lookout", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(3 * _ASK_EVERY)

    def _work(self) -> None:
        from g1bt.g1.dds.connect import connect

        while not self._closing.is_set():
            try:
                with closing(connect(self._profile)) as link:
                    self._watch(link)
            except Exception as error:  # or the last reading would stand as if it were fresh
                why = str(error) if isinstance(error, G1btError) else f"listening to the robot failed: {error!r}"
                self.condition = RobotCondition(None, None, [why])
                self._closing.wait(_ASK_EVERY)

    def _watch(self, link: Link) -> None:
        robot = new_robot()
        loop = RobotLoop(robot, link)
        while not self._closing.is_set():
            loop.spin_once()
            robot.ask_if_it_can_walk(keep_asking=True)
            self.condition = RobotCondition(robot.state.pose, robot.state.battery, _reasons(robot))


def _reasons(robot: Robot) -> list[str]:
    state = robot.state
    if state.link_down:
        return ["nothing comes from the robot; see that it is on and on this network, or run g1bt doctor"]
    reasons = []
    if wrong_gait := robot.why_it_cannot_walk():
        reasons.append(wrong_gait)
    if state.body is not None:
        reasons += [fault.description for fault in state.motor_faults if fault.arm is None]
    if (state.tilt or 0) > _LIMITS.tilt:
        reasons.append("the robot is not upright")
    return reasons + battery_reasons(state.battery)
