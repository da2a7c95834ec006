"""Detects the order of a quaternion that is only a list of four numbers."""

import math
from collections.abc import Sequence
from typing import Literal

from g1bt.common.errors import BadInput
from g1bt.syntax.units import number_in

QuaternionOrder = Literal["xyzw", "wxyz"]

QUATERNION_PART_COUNT = 4
# A pose as one list is x, y, z and a quaternion.
POSE_LIST_LENGTH = 3 + QUATERNION_PART_COUNT

# How far a robot's pose may lean. Poses taught on ramps lean by 13°.
_MAX_TILT_RAD = math.radians(35)


def is_upright(w: float, x: float, y: float, z: float) -> bool:
    tilt = 2 * math.atan2(math.hypot(x, y), math.hypot(w, z))
    return tilt < _MAX_TILT_RAD


def detect_order(
    quaternions: Sequence[Sequence[str]], where: str, usual_order: QuaternionOrder | None
) -> QuaternionOrder:
    """Returns the order that leaves the robot upright in every pose, or the usual one if both do.

    Raises BadInput if neither does, or if both do and the file's format has no usual order.
    """
    numbers = [[number_in(str(part)) or 0.0 for part in quaternion] for quaternion in quaternions]
    fits_xyzw = all(is_upright(w, x, y, z) for x, y, z, w in numbers)
    fits_wxyz = all(is_upright(w, x, y, z) for w, x, y, z in numbers)
    if fits_xyzw and fits_wxyz:
        if usual_order:
            return usual_order
        cause = "the quaternions may begin with w or with x, and the robot stands upright either way"
        raise BadInput(f"{where}: {cause}; say which with --quaternion xyzw (as ROS has it) or --quaternion wxyz")
    if fits_xyzw:
        return "xyzw"
    if fits_wxyz:
        return "wxyz"
    raise BadInput(f"{where}: in neither order do these four numbers leave the robot upright; name the columns")
