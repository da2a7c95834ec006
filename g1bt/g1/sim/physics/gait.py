"""Leg angles for a walk: one foot stays where it is on the floor while the other swings.

A leg's six angles are hip pitch, hip roll, hip yaw, knee, ankle pitch and ankle roll. The left leg comes first.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

from g1bt.common.rounding import round4
from g1bt.g1.sim.clock import STEP_S

_THIGH_M = 0.3366
_SHIN_M = 0.30001
_HIP_TO_ROLL_AXIS_M = 0.030465
_HIP_AXES_TILT_RAD = 0.1749
_KNEE_BEHIND_YAW_AXIS_M = 0.078273
_HIP_HEIGHT_M = 0.57  # above the ankle
_LEFT_FOOT_Y_M = 0.1185  # while it stands
_RIGHT_FOOT_Y_M = -_LEFT_FOOT_Y_M
_FOOT_LIFTS_M = (0.0, 0.03, 0.05, 0.06, 0.06, 0.05, 0.03, 0.0)  # of the swinging foot, in each tick of a footstep
_FOOTSTEP_TICKS = len(_FOOT_LIFTS_M)
# After a stop it finishes its footstep, and takes one with each foot to stand square.
_FOOTSTEPS_TO_STAND = 3
_HIP_PITCH_JOINTS = (0, 6)
_CACHED_STANCES = 2048

LegAngles = tuple[float, ...]
# A foot's x, y and yaw in the frame of the pelvis, measured from where the foot is when the robot stands.
_Foot = tuple[float, float, float]


@dataclass(eq=False, slots=True)
class Stance:
    """The whole state of the gait between two ticks. It is never changed, and it compares by identity."""

    left: _Foot
    right: _Foot
    left_swings: bool
    tick: int  # within the footstep
    footsteps_left: int


# Returns the same object for the same fields, which makes a stance a cheap key.
_shared_stance = lru_cache(maxsize=_CACHED_STANCES)(Stance)


# A steady walk or turn repeats itself every two footsteps, so nearly every call is answered from the cache.
@lru_cache(maxsize=_CACHED_STANCES)
def advance_gait(stance: Stance, speed: float, turn_rate: float) -> tuple[Stance, LegAngles]:
    """Returns the stance and the twelve joint angles after one more tick at these velocities."""
    footsteps_left = _FOOTSTEPS_TO_STAND if speed or turn_rate else stance.footsteps_left
    if not footsteps_left:
        return stance, _STANDING_LEGS

    tick = stance.tick
    forward = speed * STEP_S
    turn = turn_rate * STEP_S
    lift = _FOOT_LIFTS_M[tick]
    if stance.left_swings:
        left = _swing(stance.left, _LEFT_FOOT_Y_M, forward, turn, tick)
        right = _stay_on_floor(stance.right, _RIGHT_FOOT_Y_M, forward, turn)
        legs = _leg_angles(left, lift) + _leg_angles(right, 0.0)
    else:
        left = _stay_on_floor(stance.left, _LEFT_FOOT_Y_M, forward, turn)
        right = _swing(stance.right, _RIGHT_FOOT_Y_M, forward, turn, tick)
        legs = _leg_angles(left, 0.0) + _leg_angles(right, lift)

    if tick + 1 < _FOOTSTEP_TICKS:
        return _shared_stance(left, right, stance.left_swings, tick + 1, footsteps_left), legs
    return _shared_stance(left, right, not stance.left_swings, 0, footsteps_left - 1), legs


def lean_from_hips(legs: LegAngles, tilt: float) -> LegAngles:
    """Returns the angles for a body that leans. On stiff legs the pelvis would swing away from where the robot is."""
    return tuple(angle - tilt if joint in _HIP_PITCH_JOINTS else angle for joint, angle in enumerate(legs))


def _stay_on_floor(foot: _Foot, standing_y: float, forward: float, turn: float) -> _Foot:
    """Returns where a foot on the floor is after the pelvis has moved forward and turned."""
    x, y, yaw = foot
    if turn:
        cos, sin = math.cos(turn), math.sin(turn)
        from_centre = y + standing_y
        x, y = x * cos + from_centre * sin, from_centre * cos - x * sin - standing_y
        yaw -= turn
    return x - forward, y, yaw


def _swing(foot: _Foot, standing_y: float, forward: float, turn: float, tick: int) -> _Foot:
    """Returns the swinging foot one tick nearer to where it will land, which is half a footstep ahead."""
    if tick == 0:
        return _stay_on_floor(foot, standing_y, forward, turn)
    x, y, yaw = foot
    landing_yaw = turn * _FOOTSTEP_TICKS / 2
    landing_x = forward * _FOOTSTEP_TICKS / 2 - landing_yaw * standing_y
    ticks_left = _FOOTSTEP_TICKS - tick
    return x + (landing_x - x) / ticks_left, y - y / ticks_left, yaw + (landing_yaw - yaw) / ticks_left


def _leg_angles(foot: _Foot, lift: float) -> LegAngles:
    """Returns the six angles that put a foot there, at that height above the floor."""
    x, y, yaw = foot
    sagittal = _sagittal_leg_angles(round(x * 1000), lift)
    if not (y or yaw):
        return sagittal
    # Roll and yaw stay small, so they are solved to first order about the leg that has neither.
    hip_pitch, _, _, knee, ankle_pitch, _ = sagittal
    cos, sin = math.cos(hip_pitch - _HIP_AXES_TILT_RAD), math.sin(hip_pitch - _HIP_AXES_TILT_RAD)
    y_by_roll = (_HIP_HEIGHT_M - lift) * cos - x * sin - _HIP_TO_ROLL_AXIS_M
    y_by_yaw = -_KNEE_BEHIND_YAW_AXIS_M - _SHIN_M * math.sin(_HIP_AXES_TILT_RAD + knee)
    determinant = y_by_roll * cos + y_by_yaw * sin
    hip_roll = (y * cos - y_by_yaw * yaw) / determinant
    hip_yaw = (y_by_roll * yaw + sin * y) / determinant
    ankle_roll = -hip_roll * cos - hip_yaw * sin
    return hip_pitch, round4(hip_roll), round4(hip_yaw), knee, ankle_pitch, round4(ankle_roll)


@cache
def _sagittal_leg_angles(millimetres_ahead: int, lift: float) -> LegAngles:
    """Returns the six angles for a level foot that is straight ahead of its hip, or straight behind it."""
    ahead = millimetres_ahead / 1000
    depth = _HIP_HEIGHT_M - lift
    reach = min(math.hypot(ahead, depth), _THIGH_M + _SHIN_M - 1e-6)
    knee = math.acos((reach**2 - _THIGH_M**2 - _SHIN_M**2) / (2 * _THIGH_M * _SHIN_M))
    hip_pitch = -math.atan2(ahead, depth) - math.asin(_SHIN_M * math.sin(knee) / reach)
    return round(hip_pitch, 4), 0.0, 0.0, round(knee, 4), round(-hip_pitch - knee, 4), 0.0


STANDING = Stance(left=(0.0, 0.0, 0.0), right=(0.0, 0.0, 0.0), left_swings=False, tick=0, footsteps_left=0)
_STANDING_LEGS = _sagittal_leg_angles(0, 0.0) * 2
