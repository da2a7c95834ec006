"""The simulated sensors that publish in every step, and the true values of the signals that they measure.

To add one, subclass `SimulatedSensor` and list it in `SimulatedSensors`. `g1bt.g1.dds.wire.sensors` puts its reading on
the wire.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

from g1bt.common.named_tuples import fast_constructor
from g1bt.common.rounding import ROUNDING_OFFSET, round4
from g1bt.g1.sim.clock import STEP_S
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import BodyDynamics
from g1bt.g1.sim.physics.gait import STANDING, Stance, advance_gait, lean_from_hips
from g1bt.g1.sim.physics.health import BATTERY_TEMP_C, HardwareHealth, battery_volts
from g1bt.robot.link import Message
from g1bt.robot.readings import BUTTONS, Battery, LowState, Odometry

# For each signal of the mission language, a function that returns its true value.
Truths = dict[str, Callable[[], float | bool]]

# For a drift of 100%. Over a 10 m segment it adds half the error in length.
_HEADING_DRIFT_RAD_PER_M = 0.1

_HOT_MOTOR_SLOT = 3  # the left knee
_NO_MOTOR = -1
_MODE_MACHINE_BY_JOINTS = {23: 4, 29: 5}

_new_odometry = fast_constructor(Odometry)
_new_low_state = fast_constructor(LowState)


class SimulatedSensor(ABC):
    """The source of one state topic."""

    topic: str  # as the `silence` event names it

    @abstractmethod
    def read(self) -> Message:
        """Returns the reading of this step. It is called once in every step, also while the topic is silent."""

    @abstractmethod
    def truths(self) -> Truths:
        """Returns the true values of the signals that come from this sensor."""

    def refresh(self) -> None:  # noqa: B027
        """Updates what changes slowly. It is called once a second, and whenever an event begins or ends."""


class OdometrySensor(SimulatedSensor):
    """The state estimator, which integrates the body's velocities with an error in scale and in heading."""

    topic = "odometry"

    def __init__(self, body: BodyDynamics, drift: float, x: float, y: float, yaw: float) -> None:
        self._body = body
        self._scale = 1 + drift
        self._heading_drift = drift * _HEADING_DRIFT_RAD_PER_M
        self._x = x
        self._y = y
        self._yaw = yaw
        self._reading = Odometry(round(x, 4), round(y, 4), round(yaw, 4))

    def read(self) -> Odometry:
        body = self._body
        if body.moving:
            stride = body.speed * STEP_S
            yaw = self._yaw = self._yaw + body.turn_rate * STEP_S + stride * self._heading_drift
            measured_stride = stride * self._scale
            self._x += measured_stride * math.cos(yaw)
            self._y += measured_stride * math.sin(yaw)
            # Each is rounded to four decimals, in place because a call would double the cost.
            x = (self._x * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4
            y = (self._y * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4
            yaw = (math.remainder(yaw, math.tau) * 1e4 + ROUNDING_OFFSET - ROUNDING_OFFSET) / 1e4
            self._reading = _new_odometry((x, y, yaw))
        return self._reading

    def truths(self) -> Truths:
        body = self._body
        return {
            "moving": lambda: body.moving,
            "speed": lambda: abs(body.speed),
            "distance": lambda: body.walked,
        }


class LowStateSensor(SimulatedSensor):
    """The IMU, the legs' joint angles, the motors' state and the remote's buttons."""

    topic = "lowstate"

    def __init__(
        self, body: BodyDynamics, health: HardwareHealth, pressed_buttons: list[str], joints: int, start_yaw: float
    ) -> None:
        self._body = body
        self._health = health
        self._pressed_buttons = pressed_buttons
        self._mode_machine = _MODE_MACHINE_BY_JOINTS[joints]
        self._start_yaw = start_yaw
        self._tilt = 0.0
        self._quaternion = self._attitude()
        self._motor_fields: tuple[Any, ...] = ()
        self._stance = STANDING
        # Standing and a straight walk repeat their readings. For as long as nothing else changes, this keeps the stance
        # and the reading that follow each stance.
        self._cycle: dict[Stance, tuple[Stance, LowState]] = {}
        self._cycle_speed = 0.0
        self.refresh()

    def refresh(self) -> None:
        motor_fields = self._read_motor_fields()
        if motor_fields != self._motor_fields or self._health.tilt != self._tilt:
            self._motor_fields = motor_fields
            self._tilt = self._health.tilt
            self._quaternion = self._attitude()
            self._cycle.clear()

    def read(self) -> LowState:
        body = self._body
        if body.turn_rate:
            self._quaternion = self._attitude()
            self._cycle.clear()
            self._stance, reading = self._advance()
            return reading
        if body.speed != self._cycle_speed:
            self._cycle_speed = body.speed
            self._cycle.clear()
        step = self._cycle.get(self._stance)
        if step is None:
            step = self._cycle[self._stance] = self._advance()
        self._stance, reading = step
        return reading

    def truths(self) -> Truths:
        health = self._health
        return {
            "tilt": lambda: abs(health.tilt),
            "motor_temp": lambda: health.motor_temp,
            "motor_fault": health.has_motor_fault,
            **{f"button.{button}": partial(self._is_pressed, button) for button in BUTTONS},
        }

    def _advance(self) -> tuple[Stance, LowState]:
        """Returns the stance and the reading after one more tick."""
        stance, legs = advance_gait(self._stance, self._body.speed, self._body.turn_rate)
        if self._tilt:
            legs = lean_from_hips(legs, self._tilt)
        return stance, _new_low_state((self._quaternion, legs, *self._motor_fields))

    def _read_motor_fields(self) -> tuple[Any, ...]:
        """Returns the fields of a LowState that follow `legs`, in their order."""
        health = self._health
        casing_temp = winding_temp = round(health.motor_temp)
        motor_states = health.motor_states
        faulty_motor = min(dict(motor_states)) if motor_states else _NO_MOTOR
        hottest_motor = _HOT_MOTOR_SLOT if health.motor_temps else _NO_MOTOR
        buttons = self._button_bits()
        return casing_temp, winding_temp, faulty_motor, buttons, self._mode_machine, motor_states, hottest_motor

    def _is_pressed(self, button: str) -> bool:
        return button in self._pressed_buttons

    def _button_bits(self) -> int:
        bits = 0
        for button in self._pressed_buttons:
            bits |= 1 << BUTTONS.index(button)
        return bits

    def _attitude(self) -> tuple[float, ...]:
        """Returns the quaternion (w, x, y, z) of the pelvis, which has turned and may lean forward."""
        half_yaw = (self._start_yaw + self._body.total_turn) / 2
        w, z = math.cos(half_yaw), math.sin(half_yaw)
        if not self._tilt:
            # The two zeros get the signs that the general form gives them.
            return round4(w), -z * self._tilt, w * self._tilt, round4(z)
        cos, sin = math.cos(self._tilt / 2), math.sin(self._tilt / 2)
        return round4(w * cos), round4(-z * sin), round4(w * sin), round4(z * cos)


class BatterySensor(SimulatedSensor):
    """The battery's management system."""

    topic = "battery"

    def __init__(self, health: HardwareHealth) -> None:
        self._health = health
        self._reading = self._reading_at(health.battery_reading)

    def refresh(self) -> None:
        percent = self._health.battery_reading
        if percent != self._reading.percent:
            self._reading = self._reading_at(percent)

    def read(self) -> Battery:
        return self._reading

    def truths(self) -> Truths:
        health = self._health
        return {
            "battery": lambda: health.battery,
            "battery_voltage": lambda: battery_volts(health.battery),
            "battery_temp": lambda: BATTERY_TEMP_C,
        }

    def _reading_at(self, percent: float) -> Battery:
        return Battery(percent, battery_volts(percent), BATTERY_TEMP_C)


class SimulatedSensors:
    """All the sensors, in the order in which they publish.

    A topic that is in `silent_topics` is not published. That list belongs to the caller, who may change it.
    """

    def __init__(
        self, body: BodyDynamics, health: HardwareHealth, quirks: Quirks, noise: random.Random, silent_topics: list[str]
    ) -> None:
        self.pressed_buttons: list[str] = []
        # Other parts draw from `noise` after this, so one more draw here would change the run of every seed.
        drift = noise.choice((-1, 1)) * quirks.odometry_drift / 100
        # The estimator's frame is wherever the robot was switched on.
        x, y, yaw = noise.uniform(-5, 5), noise.uniform(-5, 5), noise.uniform(-3, 3)
        self._sensors: list[SimulatedSensor] = [
            OdometrySensor(body, drift, x, y, yaw),
            LowStateSensor(body, health, self.pressed_buttons, quirks.joints, yaw),
            BatterySensor(health),
        ]
        self._readers = [sensor.read for sensor in self._sensors]
        self._silent_topics = silent_topics

    def read(self) -> list[Message]:
        """Returns the readings that are published in this step."""
        readings = []
        for read in self._readers:
            readings.append(read())
        return self._without_silent_topics(readings) if self._silent_topics else readings

    def refresh(self) -> None:
        for sensor in self._sensors:
            sensor.refresh()

    def truths(self) -> Truths:
        return {name: truth for sensor in self._sensors for name, truth in sensor.truths().items()}

    def _without_silent_topics(self, readings: list[Message]) -> list[Message]:
        pairs = zip(self._sensors, readings, strict=True)
        return [reading for sensor, reading in pairs if sensor.topic not in self._silent_topics]
