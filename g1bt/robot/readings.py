"""The readings that a robot's messages are decoded to.

Records store a reading as its values in order. So a field may be added only last, and with a default.
Floats are rounded to four decimals, which keeps records small, and are always finite.
"""

from typing import Any, Literal, NamedTuple

from g1bt.common.geometry import Point

# Any reading. `sensors.py` lists the kinds.
Reading = tuple[Any, ...]

Side = Literal["left", "right"]
SIDES: tuple[Side, ...] = ("left", "right")

# The buttons of the remote, in the order of their bits in `LowState.buttons`.
BUTTONS = ("R1", "L1", "Start", "Select", "R2", "L2", "F1", "F2", "A", "B", "X", "Y", "Up", "Right", "Down", "Left")


class Odometry(NamedTuple):
    """The state estimator's pose, in a frame of its own."""

    x: float
    y: float
    yaw: float


class LowState(NamedTuple):
    """The low-level state: the body's attitude, the legs, the motors and the remote's buttons."""

    quaternion: tuple[float, ...]  # of the pelvis: w, x, y, z
    legs: tuple[float, ...]  # the twelve joint angles, for leg odometry; empty where they are of no use
    casing_temp: int  # of the hottest motor, °C
    winding_temp: int
    faulty_motor: int  # the first of `motor_states`, or -1
    buttons: int  # bit i is BUTTONS[i]
    mode_machine: int = 0  # the vendor's number for the robot's model
    motor_states: tuple[tuple[int, int], ...] = ()  # the number and the state of each motor whose state is not 0
    hottest_motor: int = -1


class Battery(NamedTuple):
    """The battery, as its management system reports it."""

    percent: float
    volts: float
    temp: float


class Health(NamedTuple):
    """The control computer's slow report on itself and the battery. What the report lacks is None."""

    battery: float | None
    volts: float | None
    battery_temp: float | None
    cpu_temp: float | None
    cpu_load: float | None


class PoseReport(NamedTuple):
    """SLAM's pose on the loaded map or, with `mapping`, on the map that it is making."""

    x: float
    y: float
    yaw: float
    mapping: bool = False


class LoadedMap(NamedTuple):
    """The map that SLAM's poses are on. It is reported when it changes."""

    address: str


class ControlReport(NamedTuple):
    """What the robot's own navigation says that it is doing. Not every robot sends it."""

    arrived: bool
    paused: bool
    obstacle: bool
    walking: bool
    target_x: float | None
    target_y: float | None

    @property
    def target(self) -> Point | None:
        """The goal that the report names. A robot that does not fill it in leaves zeros."""
        if self.target_x is None or self.target_y is None or self.target_x == self.target_y == 0:
            return None
        return self.target_x, self.target_y

    @property
    def under_way(self) -> bool:
        """Whether the robot has a goal, and walks to it whenever it can."""
        return self.walking and not self.paused and not self.arrived


class TaskResult(NamedTuple):
    """The robot's report that it has finished a goal. It does not say which."""

    arrived: bool


class Notice(NamedTuple):
    """A warning or an error from the robot's SLAM, with the vendor's code and text."""

    code: int
    info: str


class HandReport(NamedTuple):
    """The joint angles of one hand, and whether its fingers touch something."""

    side: Side
    angles: tuple[float, ...]
    touch: bool | None  # None on a hand without sensors


class PlayState(NamedTuple):
    """The speaker has begun or finished a sound."""

    playing: bool


class Heard(NamedTuple):
    """A sentence from the robot's speech recognition."""

    text: str


class Ignored(NamedTuple):
    """Something on the network that is not ours to act on. It is only counted."""

    kind: Literal["malformed", "unknown", "foreign"]
    topic: str


class Cloud(NamedTuple):
    """A PointCloud2 with its points still packed. No decision depends on it, so it is not recorded."""

    source: Literal["mapping", "global_map"]
    fields: tuple[tuple[str, int, int], ...]  # name, offset, datatype
    width: int
    height: int
    point_step: int
    row_step: int
    big_endian: bool
    data: bytes
