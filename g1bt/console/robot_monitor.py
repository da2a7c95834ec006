"""Watches a real robot for as long as the console runs. It asks for the gait, and sends nothing else."""

import threading
from contextlib import closing
from typing import NamedTuple

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Pose
from g1bt.console.schema import NotReadyCode, NotReadyReason
from g1bt.mission.model import Safety
from g1bt.robot.link import Link
from g1bt.robot.loop import RobotLoop
from g1bt.robot.robot import Robot
from g1bt.runtime.backends import Profile, connect_without_watchdog, new_robot

_RECONNECT_DELAY_S = 2.0
_CLOSE_TIMEOUT_S = 6.0
_DEFAULT_LIMITS = Safety.model_construct()


class RobotCondition(NamedTuple):
    """What is known of the robot. It is ready for a run if `not_ready` is empty."""

    pose: Pose | None
    battery: float | None
    not_ready: list[NotReadyReason]


class RobotMonitor:
    """Keeps `condition` up to date from a thread of its own, and connects again whenever the link fails."""

    def __init__(self, profile: Profile) -> None:
        self.condition = _unknown_condition("connecting", "still looking for the robot")
        self._profile = profile
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._connect_and_watch, name="robot_monitor", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT_S)

    def _connect_and_watch(self) -> None:
        while not self._closing.is_set():
            try:
                with closing(connect_without_watchdog(self._profile)) as link:
                    self._watch(link)
            except Exception as error:  # after any error, or the last reading would stand as if it were fresh
                message = str(error) if isinstance(error, G1btError) else f"listening to the robot failed: {error!r}"
                self.condition = _unknown_condition("unreachable", message)
                self._closing.wait(_RECONNECT_DELAY_S)

    def _watch(self, link: Link) -> None:
        robot = new_robot()
        loop = RobotLoop(robot, link)
        while not self._closing.is_set():
            loop.spin_once()
            robot.ask_if_it_can_walk(keep_asking=True)
            self.condition = RobotCondition(robot.state.pose, robot.state.battery, _check_robot(robot))


def check_battery(percent: float | None) -> list[NotReadyReason]:
    """Returns one reason if the battery is critical, and else none."""
    if percent is not None and percent <= _DEFAULT_LIMITS.battery_critical:
        message = f"the battery is critical at {percent:.0f}%; charge it"
        return [NotReadyReason(code="battery_critical", message=message)]
    return []


def _check_robot(robot: Robot) -> list[NotReadyReason]:
    """Returns every reason why the robot is not ready."""
    state = robot.state
    if state.link_down:
        message = "nothing comes from the robot; see that it is on and on this network, or run g1bt doctor"
        return [NotReadyReason(code="link_lost", message=message)]

    reasons = []
    if wrong_gait := robot.why_it_cannot_walk():
        reasons.append(NotReadyReason(code="gait", message=wrong_gait))
    if state.body is not None:
        for fault in state.motor_faults:
            if fault.arm is None:  # the robot can walk with a faulty arm
                reasons.append(NotReadyReason(code="motor_fault", message=fault.description))
    if state.tilt is not None and state.tilt > _DEFAULT_LIMITS.tilt:
        reasons.append(NotReadyReason(code="tilt", message="the robot is not upright"))
    return reasons + check_battery(state.battery)


def _unknown_condition(code: NotReadyCode, message: str) -> RobotCondition:
    return RobotCondition(pose=None, battery=None, not_ready=[NotReadyReason(code=code, message=message)])
