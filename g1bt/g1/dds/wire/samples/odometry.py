"""The state estimator's sample, a unitree_go SportModeState_."""

import math
import struct

from g1bt.common.geometry import wrap
from g1bt.g1.dds.wire.cdr import HEADER, CdrReader, rounded
from g1bt.g1.dds.wire.samples.context import GRAVITY_M_PER_S2, IMU_TEMP_C, PackContext
from g1bt.robot.readings import Odometry

_LAYOUT = "<12x4f32xf16x2f424x"  # quaternion; yaw; x, y

# In bytes from the start of the sample, header included.
_GYROSCOPE_OFFSET = 32
_ACCELEROMETER_OFFSET = 44
_IMU_TEMP_OFFSET = 68
_Z_OFFSET = 92  # body_height follows
_VELOCITY_OFFSET = 100  # yaw_speed follows

_PELVIS_HEIGHT_M = 0.72


def unpack_odometry(sample: bytes) -> Odometry:
    *_, yaw, x, y = CdrReader(sample).fields(_LAYOUT)
    return Odometry(*rounded((x, y, yaw)))


def pack_odometry(odometry: Odometry) -> bytes:
    """Returns a sample with only the pose."""
    x, y, yaw = odometry
    return HEADER + struct.pack(_LAYOUT, math.cos(yaw / 2), 0, 0, math.sin(yaw / 2), yaw, x, y)


def pack_full_odometry(odometry: Odometry, context: PackContext) -> bytes:
    """Returns a sample that also has the velocities, the height and the IMU. Its stamp stays 0, as on real robots."""
    previous: Odometry = context.previous
    vx = (odometry.x - previous.x) / context.interval
    vy = (odometry.y - previous.y) / context.interval
    turn_rate = wrap(odometry.yaw - previous.yaw) / context.interval
    sample = bytearray(pack_odometry(odometry))
    struct.pack_into("<3f", sample, _GYROSCOPE_OFFSET, 0, 0, turn_rate)
    struct.pack_into("<3f", sample, _ACCELEROMETER_OFFSET, 0, 0, GRAVITY_M_PER_S2)
    sample[_IMU_TEMP_OFFSET] = IMU_TEMP_C
    struct.pack_into("<2f", sample, _Z_OFFSET, _PELVIS_HEIGHT_M, _PELVIS_HEIGHT_M)
    struct.pack_into("<4f", sample, _VELOCITY_OFFSET, vx, vy, 0, turn_rate)
    return bytes(sample)
