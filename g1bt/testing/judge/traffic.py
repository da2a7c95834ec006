"""Notes what has reached g1bt from the robot and the operator, and when. g1bt cannot have known anything else."""

import math
from collections.abc import Iterable

from g1bt.common.geometry import Point, wrap
from g1bt.g1.protocol.messages import HandState, SlamText
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.services.texts import INVALID_POSE, OBSTACLE_WARNING
from g1bt.robot.link import Command, Reply
from g1bt.robot.readings import BUTTONS, Battery, LowState, Odometry

# The time of something that has not happened yet.
NEVER = -math.inf

# A reading of a fast topic that is younger than this is certainly the one that g1bt uses.
FRESH_S = 0.3
# An older reading of a fast topic is stale. For the battery's charge, g1bt then turns to robot_data.
STALE_AFTER_S = 1.5
# robot_data comes every 2 s.
HEALTH_FRESH_S = 2.1
# g1bt certainly believes in an obstacle for this long after a warning. A longer gap starts a new obstacle.
OBSTACLE_FRESH_S = 1.0

_MIN_OUTAGE_S = 0.9

# SLAM's JSON is matched as text, which is much faster than parsing it. The simulator's valid messages begin like this,
# and its garbage does not.
_POSE_PREFIXES = ('{"type":"pos_info","sec"', '{"type":"mapping_info","sec"')
_CONTROL_PREFIX = '{"type":"ctrl_info","sec"'
_HEALTH_PREFIX = '{"type":"robot_data","sec"'
_NO_ERROR_FIELD = '"errorCode":0,'
_CHARGE_KEY = '"batteryPower":'


class TrafficMonitor:
    """Keeps the latest message of each kind, or the time at which it came."""

    def __init__(self, robot: SimulatedRobot, pause_button: str) -> None:
        self._robot = robot
        self._pause_button_mask = 1 << BUTTONS.index(pause_button) if pause_button in BUTTONS else None
        self.now = robot.time

        self.heard_at = NEVER  # any topic
        self.body_at = NEVER
        self.odometry_at = NEVER
        self.battery_at = NEVER
        self.health_at = NEVER
        self.control_at = NEVER
        self.pose_at = NEVER
        self.invalid_pose_at = NEVER
        self.obstacle_at = NEVER
        self.obstacle_since = NEVER
        self.outage_at = NEVER  # when the link was last down, or the onboard watchdog tripped
        self.watchdog_tripped_at = NEVER

        self.body: LowState | None = None
        self.battery_percent: float | None = None
        self.replies: list[Reply] = []  # of the latest step
        # The latest reported pose minus the true one.
        self.position_error: Point = (0.0, 0.0)
        self.heading_error = 0.0

        self.stop_requested = False
        self._paused_on_screen = False
        self._paused_by_remote = False

    @property
    def paused_by_operator(self) -> bool:
        return self._paused_on_screen or self._paused_by_remote

    def update(self, commands: Iterable[Command]) -> None:
        """Takes one tick's commands, and what the robot has published if its time has advanced."""
        for command in commands:
            self._on_command(command)
        robot = self._robot
        now = robot.time
        if now == self.now:
            return
        self.now = now
        self.replies = []
        for message in robot.published:
            if type(message) is Odometry:
                self.odometry_at = self.heard_at = now
            elif type(message) is LowState:
                self._on_low_state(message)
            elif type(message) is Battery:
                self.battery_percent = message.percent
                self.battery_at = self.heard_at = now
            elif type(message) is SlamText:
                self._on_slam_text(message.text)
            elif type(message) is Reply:
                self.replies.append(message)
            elif type(message) is HandState:
                self.heard_at = now
        if now - self.heard_at > _MIN_OUTAGE_S:
            self.outage_at = now

    def _on_command(self, command: Command) -> None:
        if command.action in ("pause", "resume"):
            self._paused_on_screen = command.action == "pause"
        elif command.action == "tripped":
            self.outage_at = self.watchdog_tripped_at = self._robot.time
        elif command.action in ("stop", "signal"):
            self.stop_requested = True

    def _on_low_state(self, body: LowState) -> None:
        no_button_was_down = self.body is not None and not self.body.buttons
        if no_button_was_down and body.buttons == self._pause_button_mask:
            self._paused_by_remote = not self._paused_by_remote
        self.body = body
        self.body_at = self.heard_at = self.now

    def _on_slam_text(self, text: str) -> None:
        now = self.now
        if text.startswith(_POSE_PREFIXES):
            self._on_pose(text)
            return
        if text.startswith(_CONTROL_PREFIX):
            self.control_at = self.heard_at = now
        elif text.startswith(_HEALTH_PREFIX):
            self.health_at = self.heard_at = now
            if now - self.battery_at > STALE_AFTER_S:
                self.battery_percent = _charge_in(text)
        if OBSTACLE_WARNING in text:
            if now - self.obstacle_at > OBSTACLE_FRESH_S:
                self.obstacle_since = now
            self.obstacle_at = self.heard_at = now

    def _on_pose(self, text: str) -> None:
        self.heard_at = self.now
        if _NO_ERROR_FIELD in text:
            believed = self._robot.believed
            true = self._robot.pose
            self.pose_at = self.now
            self.position_error = (believed.x - true.x, believed.y - true.y)
            self.heading_error = wrap(believed.yaw - true.yaw)
        elif INVALID_POSE in text:
            self.invalid_pose_at = self.now


def _charge_in(robot_data: str) -> float:
    _, _, after_key = robot_data.partition(_CHARGE_KEY)
    number, _, _ = after_key.partition(",")
    return float(number)
