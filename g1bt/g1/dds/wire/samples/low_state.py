"""The low-level state's sample, a unitree_hg LowState_."""

import math
import struct
from collections.abc import Sequence

from g1bt.common.geometry import wrap, yaw_of
from g1bt.g1.dds.wire.cdr import HEADER, CdrReader, rounded
from g1bt.g1.dds.wire.samples.context import GRAVITY_M_PER_S2, IMU_TEMP_C, PackContext
from g1bt.g1.protocol.motors import slots_of
from g1bt.robot.readings import LowState

_SLOT_COUNT = 35
_LEG_JOINT_COUNT = 12
_NO_MOTOR = -1
_WINDING_ALLOWANCE_C = 35  # the vendor's limit for a winding is so much above that for a casing
_NORMAL_TEMP_C = 42

_MOTOR_LAYOUT = "4xf12x2h12xI16x"  # q, casing temperature, winding temperature, motorstate
_FIELDS_PER_MOTOR = 4
_LAYOUT = f"<8x2B6x4f36x{_MOTOR_LAYOUT * _SLOT_COUNT}2xH56x"  # mode_pr, mode_machine, quaternion, motors, buttons

# In bytes from the start of the sample, header included.
_TICK_OFFSET = 16
_GYROSCOPE_OFFSET = 36  # the accelerometer, rpy and the temperature follow
_MOTORS_OFFSET = 72
_FIRST_MODE_OFFSET = 74  # the first motor's mode follows the IMU's temperature without padding
_REMOTE_OFFSET = 2032
# In bytes from the start of a motor.
_DQ_OFFSET = 8
_TEMPERATURES_OFFSET = 20
_VOLTAGE_OFFSET = 24
_MOTOR_SIZE_BYTES = 56

_MOTOR_ENABLED = 1
_REMOTE_HEADER = b"\x55\x51"


def unpack_low_state(sample: bytes) -> LowState:
    mode_pr, mode_machine, w, x, y, z, *motors, buttons = CdrReader(sample).fields(_LAYOUT)
    angles, casings, windings, states = (motors[field::_FIELDS_PER_MOTOR] for field in range(_FIELDS_PER_MOTOR))
    slots = slots_of(mode_machine)
    faulty_slots = [slot for slot in slots if states[slot]]
    hottest_casing = max(slots, key=casings.__getitem__)
    hottest_winding = max(slots, key=windings.__getitem__)
    return LowState(
        quaternion=rounded((w, x, y, z)),
        # In any other mode the ankles' angles are those of their two motors, and not pitch and roll.
        legs=rounded(angles[:_LEG_JOINT_COUNT]) if mode_pr == 0 else (),
        casing_temp=casings[hottest_casing],
        winding_temp=windings[hottest_winding],
        faulty_motor=min(faulty_slots, default=_NO_MOTOR),
        buttons=buttons,
        mode_machine=mode_machine,
        motor_states=tuple([(slot, states[slot]) for slot in faulty_slots]),
        hottest_motor=_nearest_to_limit(casings, hottest_casing, windings, hottest_winding),
    )


def _nearest_to_limit(casings: Sequence[int], casing_slot: int, windings: Sequence[int], winding_slot: int) -> int:
    """Returns the slot of the hottest casing or of the hottest winding, or -1 if neither is hotter than normal."""
    casing_temp = casings[casing_slot]
    winding_as_casing_temp = windings[winding_slot] - _WINDING_ALLOWANCE_C
    if max(casing_temp, winding_as_casing_temp) <= _NORMAL_TEMP_C:
        return _NO_MOTOR
    return winding_slot if winding_as_casing_temp > casing_temp else casing_slot


def pack_low_state(state: LowState) -> bytes:
    """Returns a sample with only the fields that g1bt reads."""
    states = {state.faulty_motor: 1, **dict(state.motor_states)}
    motors: list[float] = []
    for slot in range(_SLOT_COUNT):
        angle = state.legs[slot] if slot < len(state.legs) else 0.0
        temperatures = [state.casing_temp, state.winding_temp]
        if state.hottest_motor not in (_NO_MOTOR, slot):
            temperatures = [min(temperature, _NORMAL_TEMP_C) for temperature in temperatures]
        motors += [angle, *temperatures, states.get(slot, 0)]
    mode_pr = 0 if state.legs else 1
    return HEADER + struct.pack(_LAYOUT, mode_pr, state.mode_machine, *state.quaternion, *motors, state.buttons)


def pack_full_low_state(state: LowState, context: PackContext) -> bytes:
    """Returns a sample that also has the tick, the whole IMU, and the motors' modes, speeds and voltage."""
    sample = bytearray(pack_low_state(state))
    struct.pack_into("<I", sample, _TICK_OFFSET, round(context.time * 1000) % 2**32)
    _fill_imu(sample, state, context)
    _fill_motors(sample, state, context)
    sample[_REMOTE_OFFSET : _REMOTE_OFFSET + len(_REMOTE_HEADER)] = _REMOTE_HEADER
    return bytes(sample)


def _fill_imu(sample: bytearray, state: LowState, context: PackContext) -> None:
    w, x, y, z = state.quaternion
    # The world's vertical in the frame of the pelvis.
    up = up_x, up_y, up_z = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    roll = math.atan2(up_y, up_z)
    pitch = math.atan2(-up_x, math.hypot(up_y, up_z))
    yaw = yaw_of(w, x, y, z)
    turn_rate = wrap(yaw - yaw_of(*context.previous.quaternion)) / context.interval
    gyroscope = [turn_rate * component for component in up]
    accelerometer = [GRAVITY_M_PER_S2 * component for component in up]
    struct.pack_into("<9fh", sample, _GYROSCOPE_OFFSET, *gyroscope, *accelerometer, roll, pitch, yaw, IMU_TEMP_C)


def _fill_motors(sample: bytearray, state: LowState, context: PackContext) -> None:
    volts = context.truth("battery_voltage")
    fitted_slots = slots_of(state.mode_machine)
    for slot in range(_SLOT_COUNT):
        start = _motor_offset(slot)
        if slot in fitted_slots:
            sample[_FIRST_MODE_OFFSET if slot == 0 else start] = _MOTOR_ENABLED
            struct.pack_into("<f", sample, start + _VOLTAGE_OFFSET, volts)
        else:
            struct.pack_into("<2h", sample, start + _TEMPERATURES_OFFSET, 0, 0)
    for slot, (angle, previous_angle) in enumerate(zip(state.legs, context.previous.legs, strict=False)):
        joint_speed = (angle - previous_angle) / context.interval
        struct.pack_into("<f", sample, _motor_offset(slot) + _DQ_OFFSET, joint_speed)


def _motor_offset(slot: int) -> int:
    return _MOTORS_OFFSET + _MOTOR_SIZE_BYTES * slot
