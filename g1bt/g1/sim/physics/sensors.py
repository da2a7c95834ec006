"""The three 20 Hz state topics: odometry, lowstate and the battery."""

import math
import random
from collections import Counter

from g1bt.common.geometry import wrap
from g1bt.g1.sim.clock import STEP
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import Body
from g1bt.g1.sim.physics.gait import Gait
from g1bt.g1.sim.physics.health import BATTERY_TEMP, Health, volts
from g1bt.robot.link import Message
from g1bt.robot.readings import BUTTONS, Battery, LowState, Odometry

_LEFT_KNEE = 3
_VEER = 0.1  # rad a metre, for a drift of 100%: over a 10 m leg it adds half the error in length


class Sensors:
    def __init__(self, body: Body, health: Health, quirks: Quirks, noise: random.Random) -> None:
        self.silent = Counter({"odometry": int(quirks.no_odometry), "battery": int(quirks.no_bmsstate)})
        self.silent.update(ctrl_info=int(quirks.no_ctrl_info), lowstate=0, robot_data=0)
        self.pressed: list[str] = []
        self._mode_machine = 4 if quirks.joints == 23 else 5
        self._body, self._health, self._gait = body, health, Gait()
        drift = noise.choice((-1, 1)) * quirks.odometry_drift / 100
        self._scale, self._veer = 1 + drift, drift * _VEER
        # The estimator's frame is wherever the robot was switched on.
        self._x, self._y, self._heading = noise.uniform(-5, 5), noise.uniform(-5, 5), noise.uniform(-3, 3)
        self._imu_heading = self._heading
        self._odometry = Odometry(round(self._x, 4), round(self._y, 4), round(self._heading, 4))
        self._legs = self._gait.step(0.0, 0.0)
        self.refresh()

    def refresh(self) -> None:
        """Reads everything that changes slowly, or only by an event."""
        health = self._health
        percent, heat = health.battery_reading, round(health.motor_temp)
        buttons = sum(1 << BUTTONS.index(button) for button in set(self.pressed))
        self._battery = Battery(percent, volts(percent), BATTERY_TEMP)
        states = health.motor_states
        hottest = _LEFT_KNEE if health.motor_temps else -1
        self._motors = heat, heat, states[0][0] if states else -1, buttons, self._mode_machine, states, hottest
        self._quaternion = self._attitude()
        self._lowstate = self._body_state()

    def publish(self, out: list[Message]) -> None:
        body, silent = self._body, self.silent
        speed, turn_rate = body.speed, body.turn_rate
        if speed or turn_rate:
            stride = speed * STEP
            self._heading = heading = self._heading + turn_rate * STEP + stride * self._veer
            self._x += stride * self._scale * math.cos(heading)
            self._y += stride * self._scale * math.sin(heading)
            self._odometry = Odometry(
                round(self._x * 1e4) / 1e4, round(self._y * 1e4) / 1e4, round(wrap(heading) * 1e4) / 1e4
            )
            if turn_rate:
                self._quaternion = self._attitude()
        legs = self._gait.step(speed, turn_rate)
        if legs is not self._legs:
            self._legs = legs
            self._lowstate = self._body_state()
        if not silent["odometry"]:
            out.append(self._odometry)
        if not silent["lowstate"]:
            out.append(self._lowstate)
        if not silent["battery"]:
            out.append(self._battery)

    def _body_state(self) -> LowState:
        legs = self._legs
        if lean := self._health.tilt:
            # It leans from the hips. On stiff legs the pelvis would swing away from where the robot is.
            legs = (legs[0] - lean, *legs[1:6], legs[6] - lean, *legs[7:])
        return LowState(self._quaternion, legs, *self._motors)

    def _attitude(self) -> tuple[float, ...]:
        yaw, pitch = (self._imu_heading + self._body.turned) / 2, self._health.tilt / 2
        w, z, cos, sin = math.cos(yaw), math.sin(yaw), math.cos(pitch), math.sin(pitch)
        return round(w * cos, 4), round(-z * sin, 4), round(w * sin, 4), round(z * cos, 4)
