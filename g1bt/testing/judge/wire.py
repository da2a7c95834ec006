"""What has reached g1bt from the robot and the operator, and when. Nothing else could it have known."""

import math
from collections.abc import Iterable

from g1bt.common.geometry import Point, wrap
from g1bt.g1.protocol.messages import HandState, SlamText
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.services.texts import INVALID_POSE, OBSTACLE_WARNING
from g1bt.robot.link import Command, Reply
from g1bt.robot.readings import BUTTONS, Battery, LowState, Odometry

NEVER = -math.inf
# The simulator's own texts begin so, and its garbage does not.
_POSE, _MAPPING, _CONTROL, _HEALTH = (
    f'{{"type":"{kind}","sec"' for kind in ("pos_info", "mapping_info", "ctrl_info", "robot_data")
)
_NO_ERROR = '"errorCode":0,'
_OUTAGE = 0.9


class Wire:
    def __init__(self, robot: SimulatedRobot, pause_button: str) -> None:
        self._robot = robot
        self._pause_bit = 1 << BUTTONS.index(pause_button) if pause_button in BUTTONS else -1
        self.now = robot.time
        self.body: LowState | None = None
        self.charge: float | None = None
        self.heard_at = self.body_at = self.odometry_at = self.bms_at = self.health_at = NEVER
        self.pose_at = self.control_at = self.invalid_at = self.obstacle_at = self.obstacle_since = NEVER
        self.outage_at = NEVER  # when the link was last down, or the onboard watchdog at work
        self.tripped_at = NEVER
        self.error: Point = (0.0, 0.0)  # of the latest pose that came
        self.heading_error = 0.0
        self.replies: list[Reply] = []
        self.paused_on_screen = self.paused_by_remote = self.stopped = False

    def listen(self, commands: Iterable[Command]) -> None:
        robot = self._robot
        for action, _ in commands:
            if action in ("pause", "resume"):
                self.paused_on_screen = action == "pause"
            elif action == "tripped":
                self.outage_at = self.tripped_at = robot.time
            self.stopped |= action in ("stop", "signal")
        if robot.time == self.now:
            return
        now = self.now = robot.time
        self.replies = []
        for message in robot.published:
            if type(message) is Odometry:
                self.odometry_at = self.heard_at = now
            elif type(message) is LowState:
                pressed = self.body is not None and not self.body.buttons and message.buttons == self._pause_bit
                self.paused_by_remote ^= pressed
                self.body, self.body_at, self.heard_at = message, now, now
            elif type(message) is Battery:
                self.charge, self.bms_at, self.heard_at = message.percent, now, now
            elif type(message) is SlamText:
                self._read(message.text)
            elif type(message) is Reply:
                self.replies.append(message)
            elif type(message) is HandState:
                self.heard_at = now
        if now - self.heard_at > _OUTAGE:
            self.outage_at = now

    @property
    def paused(self) -> bool:
        return self.paused_on_screen or self.paused_by_remote

    def _read(self, text: str) -> None:
        now, robot = self.now, self._robot
        if text.startswith((_POSE, _MAPPING)):
            self.heard_at = now
            if _NO_ERROR in text:
                (x, y, yaw), (true_x, true_y, true_yaw) = robot.believed, robot.pose
                self.pose_at, self.error = now, (x - true_x, y - true_y)
                self.heading_error = wrap(yaw - true_yaw)
            elif INVALID_POSE in text:
                self.invalid_at = now
            return
        if text.startswith(_CONTROL):
            self.control_at = self.heard_at = now
        elif text.startswith(_HEALTH):
            self.health_at = self.heard_at = now
            if now - self.bms_at > 1.5:
                self.charge = float(text.partition('"batteryPower":')[2].partition(",")[0])
        if OBSTACLE_WARNING in text:
            self.obstacle_since = now if now - self.obstacle_at > 1 else self.obstacle_since
            self.obstacle_at = self.heard_at = now
