"""What is known about the robot, and how old it is. Ages count from receipt: a robot's own stamps are often 0."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from g1bt.common.geometry import Point, Pose
from g1bt.robot.link import Message
from g1bt.robot.readings import (
    SIDES,
    Battery,
    ControlReport,
    HandReport,
    Health,
    Heard,
    Ignored,
    LoadedMap,
    LowState,
    Odometry,
    PlayState,
    PoseReport,
    Side,
    TaskResult,
)
from g1bt.robot.sensing.localisation import Localisation
from g1bt.robot.sensing.remote import ButtonPress, press_between
from g1bt.robot.sensing.track import Track
from g1bt.robot.sensors import FAST_TOPIC_STALE_S, SENSORS

NEVER = -math.inf
# A silence this long is an outage of the link. The onboard watchdog takes it for one at the same time.
OUTAGE_S = 1.0

# After an outage, the topics all come back within this time.
_TOPICS_RETURN_S = 0.3
_MAX_OUTAGES_KEPT = 100
_MAX_SENTENCES_KEPT = 20

ReadingT = TypeVar("ReadingT")


class MotorFault(NamedTuple):
    """A fault that one motor reports."""

    description: str  # names the joint and the cause
    arm: Side | None  # None for a joint that the robot stands on


class Latest(Generic[ReadingT]):
    """The latest reading of one sensor."""

    __slots__ = ("on_reading", "reading", "received_at", "stale_after")

    def __init__(self, stale_after: float) -> None:
        self.stale_after = stale_after
        self.reading: ReadingT | None = None
        self.received_at = NEVER
        # Does whatever else a new reading calls for. It may return a press of a button.
        self.on_reading: Callable[[ReadingT], ButtonPress | None] | None = None

    def fresh(self, now: float) -> ReadingT | None:
        """Returns the reading, unless it is stale."""
        return self.reading if now - self.received_at <= self.stale_after else None


class RobotState:
    """The one store of what the robot has reported. A vendor's subclass adds what only its robot can tell.

    Args:
        pose_mismatch: how many metres SLAM's pose may jump or lag against odometry.
    """

    def __init__(self, pose_mismatch: float = 1.0) -> None:
        self.now = 0.0
        self.heard_at = NEVER
        self.latest: dict[type, Latest[Any]] = {sensor.reading: Latest(sensor.stale_after) for sensor in SENSORS}
        self.hands = {side: Latest[HandReport](self.latest[HandReport].stale_after) for side in SIDES}
        self.odometry = Track()
        self.localisation = Localisation(self.odometry, pose_mismatch)

        # These are read many times in a tick, so `refresh` works them out once. None means unknown or stale.
        self.link_down = True
        self.pose: Pose | None = None
        self.track: Track | None = None  # the best source for speed
        self.moving: bool | None = None
        self.obstacle = False
        self.body: LowState | None = None
        self.tilt: float | None = None  # the radians by which the pelvis leans from upright
        self.battery: float | None = None  # percent

        self.arrivals = 0  # how many reports of an arrival have come
        self.arrival_target: Point | None = None  # the goal that the latest named, if it named one
        self.distance_before = 0.0  # walked in the run that this one resumes
        self.uses_leg_odometry = False
        self.motor_faults: list[MotorFault] = []  # in the latest LowState
        self.errors: list[str] = []  # each that the robot's SLAM has reported, once
        self.loaded_map: str | None = None
        self.playing = False
        self.playback_began_at = NEVER
        self.playback_ended_at = NEVER
        self.heard: deque[tuple[float, str]] = deque(maxlen=_MAX_SENTENCES_KEPT)  # times and sentences
        self.ignored: Counter[str] = Counter()

        self._outages: deque[tuple[float, float]] = deque(maxlen=_MAX_OUTAGES_KEPT)  # each from and until
        self._odometry_due_until = NEVER
        self._slam_track = Track()  # stands in for odometry while there is none
        self._buttons: int | None = None
        self._obstacle_since = NEVER
        self._obstacle_reported_until = NEVER
        self._obstacle_warned_until = NEVER
        self._body: Latest[LowState] = self.latest[LowState]
        self._battery: Latest[Battery] = self.latest[Battery]
        self._control: Latest[ControlReport] = self.latest[ControlReport]
        self._health: Latest[Health] = self.latest[Health]

        self.latest[Odometry].on_reading = self._take_odometry
        self.latest[LowState].on_reading = self._take_body
        self.latest[PoseReport].on_reading = self._take_pose
        self.latest[ControlReport].on_reading = self._take_control
        self.latest[TaskResult].on_reading = self._take_task_result
        self.latest[HandReport].on_reading = self._take_hand
        self.latest[LoadedMap].on_reading = self._take_map
        self.latest[PlayState].on_reading = self._take_play_state
        self.latest[Heard].on_reading = self._take_sentence

    def take(self, now: float, messages: Iterable[Message], pass_on: Callable[[Message], None]) -> None:
        """Takes in the readings among the messages.

        Every other message goes to `pass_on`, in its turn and with the state up to date. So does a `ButtonPress`.
        """
        self.now = now
        for message in messages:
            latest = self.latest.get(type(message))
            if latest is None:
                self._take_other(message, pass_on)
                continue
            if now - self.heard_at > OUTAGE_S:
                self._note_end_of_outage()
            self.heard_at = now
            latest.reading = message
            latest.received_at = now
            if latest.on_reading is not None and (press := latest.on_reading(message)) is not None:
                self._take_other(press, pass_on)
        self.refresh()

    def refresh(self) -> None:
        """Works out the attributes that depend on the time and on more than one reading."""
        now = self.now
        self.link_down = now - self.heard_at > OUTAGE_S
        self.pose = self.localisation.pose(now)
        self.obstacle = now < self._obstacle_reported_until or now < self._obstacle_warned_until

        body = self._body.fresh(now)
        if body is not self.body:
            self.body = body
            self.tilt = None if body is None else _tilt_of(body)

        self.track = self.odometry
        self.moving = self.odometry.is_moving(now)
        if self.moving is None:
            self.moving = self._slam_track.is_moving(now)
            self.track = None if self.moving is None else self._slam_track

        battery = self._battery.fresh(now)
        if battery is not None:
            self.battery = battery.percent
        else:
            health = self._health.fresh(now)
            self.battery = None if health is None else health.battery

    def forget_pose(self, *, trusted: bool, mapping: bool = False) -> None:
        """Drops the pose. New reports count as the robot's pose only if they are `trusted`."""
        self.localisation.reset(trusted=trusted, mapping=mapping)
        self.refresh()

    def adopt_pose(self, report: PoseReport) -> None:
        """Takes this report for the robot's pose, and trusts those that follow."""
        self.localisation.reset(trusted=True)
        self.localisation.take(self.now, report)
        self.refresh()

    def link_was_down_since(self, time: float) -> bool:
        if self.link_down:
            return True
        return any(until > time for _, until in self._outages)

    def link_up_since(self, time: float) -> float:
        """Returns the seconds since then in which the link was up."""
        down = sum(until - max(began, time) for began, until in self._outages if until > time)
        return self.heard_at - time - down

    def control(self, since: float = NEVER) -> ControlReport | None:
        """Returns the latest report of the robot's navigation, if it is fresh and came after `since`."""
        return self._control.fresh(self.now) if self._control.received_at > since else None

    def hand(self, side: Side) -> HandReport | None:
        return self.hands[side].fresh(self.now)

    def name_of_motor(self, number: int) -> str:
        return f"motor {number}"

    @property
    def battery_voltage(self) -> float | None:
        source = self._battery.fresh(self.now) or self._health.fresh(self.now)
        return None if source is None else source.volts

    @property
    def battery_temp(self) -> float | None:
        if battery := self._battery.fresh(self.now):
            return battery.temp
        health = self._health.fresh(self.now)
        return None if health is None else health.battery_temp

    @property
    def distance(self) -> float:
        """The metres walked in this run, and in the run that it resumes."""
        return self.distance_before + self.odometry.distance + self._slam_track.distance

    @property
    def blocked_for(self) -> float:
        return self.now - self._obstacle_since if self.obstacle else 0.0

    def _take_other(self, message: Message, pass_on: Callable[[Message], None]) -> None:
        if type(message) is Ignored:
            self.ignored[message.kind] += 1
        else:
            self.refresh()
            pass_on(message)

    def _note_end_of_outage(self) -> None:
        if self.heard_at == NEVER:
            return  # this is the very first reading
        self._outages.append((self.heard_at, self.now))
        had_odometry = self.odometry.is_fresh(self.heard_at)
        self._odometry_due_until = self.now + _TOPICS_RETURN_S if had_odometry else NEVER

    def _take_odometry(self, reading: Odometry) -> None:
        self.uses_leg_odometry = False
        if self._slam_track.updated_at > self.odometry.updated_at:
            self.odometry.rejoin()  # the distance of the gap has been counted from SLAM's poses
        self.odometry.add(self.now, reading.x, reading.y, reading.yaw, "estimator")

    def _take_body(self, body: LowState) -> ButtonPress | None:
        before = self._buttons
        self._buttons = body.buttons
        return press_between(before, body.buttons)

    def _take_pose(self, report: PoseReport) -> None:
        has_odometry = self.odometry.is_fresh(self.now)
        if self.now < self._odometry_due_until and not has_odometry:
            return  # the first pose after an outage is checked against odometry, which may come a moment later
        self.localisation.take(self.now, report)
        if not has_odometry:
            if self.odometry.updated_at >= self._slam_track.updated_at:
                self._slam_track.rejoin()
            self._slam_track.add(self.now, report.x, report.y, report.yaw, "slam")

    def _take_control(self, report: ControlReport) -> None:
        if report.obstacle:
            self._note_obstacle_begins()
            self._obstacle_reported_until = self.now + FAST_TOPIC_STALE_S
        else:
            self._obstacle_reported_until = NEVER
        if report.arrived:
            self.arrivals += 1
            self.arrival_target = report.target

    def _take_task_result(self, result: TaskResult) -> None:
        if result.arrived:
            self.arrivals += 1
            self.arrival_target = None

    def _warn_of_obstacle(self, seconds: float) -> None:
        """Takes in a warning of an obstacle. No message says when that obstacle has gone, so it lasts a set time."""
        self._note_obstacle_begins()
        self._obstacle_warned_until = self.now + seconds

    def _note_obstacle_begins(self) -> None:
        if self.now >= max(self._obstacle_reported_until, self._obstacle_warned_until):
            self._obstacle_since = self.now

    def _take_play_state(self, state: PlayState) -> None:
        self.playing = state.playing
        if state.playing:
            self.playback_began_at = self.now
        else:
            self.playback_ended_at = self.now

    def _take_sentence(self, heard: Heard) -> None:
        self.heard.append((self.now, heard.text))

    def _take_map(self, loaded: LoadedMap) -> None:
        self.loaded_map = loaded.address

    def _take_hand(self, hand: HandReport) -> None:
        self.hands[hand.side].reading = hand
        self.hands[hand.side].received_at = self.now


def _tilt_of(body: LowState) -> float:
    w, x, y, z = body.quaternion
    return 2 * math.atan2(math.hypot(x, y), math.hypot(w, z))
