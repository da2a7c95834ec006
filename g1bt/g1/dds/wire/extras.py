"""Fills in the fields of the simulator's samples that g1bt does not read, for other programs that drive it.

Offsets count from the start of the sample, header included. Rates are differences between successive messages.
"""

import math
import struct

from g1bt.common.geometry import wrap, yaw_of
from g1bt.g1.dds.wire import samples
from g1bt.g1.protocol.motors import JOINTS, SLOTS_NOT_IN_23
from g1bt.robot.readings import Battery, LowState, Odometry

_GRAVITY = 9.81
_HEIGHT = 0.72  # of the pelvis
_IMU_TEMP = 45
_CELLS = 13
_SLOTS, _FITTED = 35, 29
_REMOTE_HEADER = b"\x55\x51"


class FullSamples:
    def __init__(self) -> None:
        self._odometry: tuple[float, Odometry] | None = None
        self._low_state: tuple[float, LowState] | None = None

    def odometry(self, now: float, odometry: Odometry) -> bytes:
        """Its stamp stays 0, as on real robots."""
        then, before = self._odometry or (-math.inf, odometry)
        self._odometry = now, odometry
        moved = odometry.x - before.x, odometry.y - before.y, wrap(odometry.yaw - before.yaw)
        vx, vy, turn_rate = (change / (now - then) for change in moved)
        sample = bytearray(samples.pack_odometry(odometry))
        struct.pack_into("<6f", sample, 32, 0, 0, turn_rate, 0, 0, _GRAVITY)  # gyroscope, accelerometer
        sample[68] = _IMU_TEMP
        struct.pack_into("<6f", sample, 92, _HEIGHT, _HEIGHT, vx, vy, 0, turn_rate)  # z, body_height, velocity
        return bytes(sample)

    def low_state(self, now: float, state: LowState, volts: float) -> bytes:
        then, before = self._low_state or (-math.inf, state)
        self._low_state = now, state
        w, x, y, z = state.quaternion
        up = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)  # as the pelvis sees it
        angles = math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2])), yaw_of(w, x, y, z)
        turn_rate = wrap(angles[2] - yaw_of(*before.quaternion)) / (now - then)
        sample = bytearray(samples.pack_low_state(state))
        struct.pack_into("<I", sample, 16, round(now * 1000) % 2**32)  # tick
        imu = *(turn_rate * part for part in up), *(_GRAVITY * part for part in up), *angles, _IMU_TEMP
        struct.pack_into("<9fh", sample, 36, *imu)
        absent = SLOTS_NOT_IN_23 if JOINTS.get(state.mode_machine) == 23 else ()
        for slot in range(_SLOTS):
            base = 72 + 56 * slot
            if slot >= _FITTED or slot in absent:
                struct.pack_into("<2h", sample, base + 20, 0, 0)  # temperature
            else:
                sample[base if slot else base + 2] = 1  # mode: enabled
                struct.pack_into("<f", sample, base + 24, volts)
        for slot, (angle, old) in enumerate(zip(state.legs, before.legs, strict=False)):
            struct.pack_into("<f", sample, 80 + 56 * slot, (angle - old) / (now - then))  # dq
        sample[2032:2034] = _REMOTE_HEADER
        return bytes(sample)

    def battery(self, battery: Battery, *, moving: bool) -> bytes:
        sample = bytearray(samples.pack_battery(battery))
        struct.pack_into(f"<{_CELLS}H", sample, 8, *[round(battery.volts * 1000 / _CELLS)] * _CELLS)
        struct.pack_into("<i", sample, 100, -4500 if moving else -2250)  # current, mA
        sample[105] = 100  # soh
        struct.pack_into("<H", sample, 130, 1)  # cycle
        return bytes(sample)
