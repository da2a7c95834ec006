"""The robot's state samples to link messages and back. Only the fields that g1bt uses are read or filled."""

import math
import struct
from collections.abc import Iterable
from typing import Literal

from g1bt.g1.dds.wire.cdr import HEADER, Unpacker, octets, text
from g1bt.g1.protocol.messages import HandState
from g1bt.g1.protocol.motors import slots_of
from g1bt.robot.link import HandCommand
from g1bt.robot.readings import Battery, Cloud, LowState, Odometry, Side

_MOTORS = 35
_WINDING_RUNS_HOTTER = 35  # than the casing, at the vendor's limits for the two
_COOL = 42
_LEG_JOINTS = 12
_HAND_JOINTS = 7
_CELLS = 12
_HAND_GAINS = (1.5, 0.1)  # kp, kd
_HAND_MODE = 0x10  # plus the motor's index

_ODOMETRY = "<12x4f32xf16x2f424x"  # quaternion; yaw; x, y
_MOTOR = "4xf12x2h12xI16x"  # q, casing and winding temperature, motorstate
_LOW_STATE = f"<8x2B6x4f36x{_MOTOR * _MOTORS}2xH56x"  # mode_pr, mode_machine, quaternion, motors, buttons
_BATTERY = "<84xI12xBx12h38x"  # millivolts, soc, temperatures
_HAND_MOTOR = "<4xf48x"
_HAND_PAD = f"<{_CELLS}f56x"
_HAND_TAIL = "<88x"
_MOTOR_COMMAND = "<B3xf8x2f4x"  # mode, q, kp, kd
_CLOUD_FIELD = "<IB3xI"
_CLOUD_LAYOUT = "<?3xII"


def _rounded(values: Iterable[float]) -> tuple[float, ...]:
    rounded = tuple([round(value, 4) for value in values])
    if not math.isfinite(sum(rounded)):
        raise ValueError("not finite")
    return rounded


def _sequence(layout: str, rows: Iterable[Iterable[float]]) -> bytes:
    packed = [struct.pack(layout, *row) for row in rows]
    return struct.pack("<I", len(packed)) + b"".join(packed)


def unpack_odometry(cdr: bytes) -> Odometry:
    *_, yaw, x, y = Unpacker(cdr).fields(_ODOMETRY)
    return Odometry(*_rounded((x, y, yaw)))


def pack_odometry(odometry: Odometry) -> bytes:
    x, y, yaw = odometry
    return HEADER + struct.pack(_ODOMETRY, math.cos(yaw / 2), 0, 0, math.sin(yaw / 2), yaw, x, y)


def unpack_low_state(cdr: bytes) -> LowState:
    values = Unpacker(cdr).fields(_LOW_STATE)
    motors, slots = values[6:-1], slots_of(values[1])
    casings, windings, states = motors[1::4], motors[2::4], motors[3::4]
    troubled = tuple((slot, states[slot]) for slot in slots if states[slot]) if any(states) else ()
    hottest = max(slots, key=casings.__getitem__)
    winding = max(slots, key=windings.__getitem__)
    named = winding if windings[winding] - _WINDING_RUNS_HOTTER > casings[hottest] else hottest
    return LowState(
        quaternion=_rounded(values[2:6]),
        legs=() if values[0] else _rounded(motors[: 4 * _LEG_JOINTS : 4]),
        casing_temp=casings[hottest],
        winding_temp=windings[winding],
        faulty_motor=troubled[0][0] if troubled else -1,
        buttons=values[-1],
        mode_machine=values[1],
        motor_states=troubled,
        hottest_motor=named if max(casings[hottest], windings[winding] - _WINDING_RUNS_HOTTER) > _COOL else -1,
    )


def pack_low_state(state: LowState) -> bytes:
    motors: list[float] = []
    states = dict(state.motor_states)
    for slot in range(_MOTORS):
        angle = state.legs[slot] if slot < len(state.legs) else 0.0
        cooler = state.hottest_motor not in (-1, slot)
        heat = (min(temp, _COOL) if cooler else temp for temp in (state.casing_temp, state.winding_temp))
        motors += angle, *heat, states.get(slot, slot == state.faulty_motor)
    modes = not state.legs, state.mode_machine
    return HEADER + struct.pack(_LOW_STATE, *modes, *state.quaternion, *motors, state.buttons)


def unpack_battery(cdr: bytes) -> Battery:
    millivolts, percent, *temperatures = Unpacker(cdr).fields(_BATTERY)
    if percent > 100:
        raise ValueError("not a percentage")
    return Battery(float(percent), millivolts / 1000, float(max(temperatures)))


def pack_battery(battery: Battery) -> bytes:
    temperatures = [round(battery.temp)] * 12
    return HEADER + struct.pack(_BATTERY, round(battery.volts * 1000), round(battery.percent), *temperatures)


def unpack_hand_state(side: Side, cdr: bytes) -> HandState:
    sample = Unpacker(cdr)
    angles = _rounded(sample.fields(_HAND_MOTOR)[0] for _ in range(sample.count()))
    pressures = _rounded(cell for _ in range(sample.count()) for cell in sample.fields(_HAND_PAD))
    sample.fields(_HAND_TAIL)
    return HandState(side, angles, pressures)


def pack_hand_state(state: HandState) -> bytes:
    cells = [*state.pressures, *[30000.0] * (-len(state.pressures) % _CELLS)]  # the count of a cell that is not there
    pads = [cells[start : start + _CELLS] for start in range(0, len(cells), _CELLS)]
    motors = [(angle,) for angle in state.angles]
    return HEADER + _sequence(_HAND_MOTOR, motors) + _sequence(_HAND_PAD, pads) + struct.pack(_HAND_TAIL)


def unpack_hand_command(side: Side, cdr: bytes) -> HandCommand:
    sample = Unpacker(cdr)
    return HandCommand(side, _hand_angles(sample.fields(_MOTOR_COMMAND)[1] for _ in range(sample.count())))


def pack_hand_command(command: HandCommand) -> bytes:
    motors = [(_HAND_MODE + index, angle, *_HAND_GAINS) for index, angle in enumerate(_hand_angles(command.angles))]
    return HEADER + _sequence(_MOTOR_COMMAND, motors) + bytes(16)


def _hand_angles(values: Iterable[float]) -> tuple[float, ...]:
    angles = _rounded(values)
    if len(angles) != _HAND_JOINTS or max(map(abs, angles)) > math.pi:
        raise ValueError("not a pose of the hand")
    return angles


def unpack_cloud(source: Literal["mapping", "global_map"], cdr: bytes) -> Cloud:
    sample = Unpacker(cdr)
    sample.fields("<8x")  # stamp
    sample.octets()  # frame_id
    height, width = sample.fields("<II")
    described = [(sample.text(), sample.fields(_CLOUD_FIELD)) for _ in range(sample.count())]
    fields = tuple((name, offset, datatype) for name, (offset, datatype, _) in described)
    big_endian, point_step, row_step = sample.fields(_CLOUD_LAYOUT)
    return Cloud(source, fields, width, height, point_step, row_step, big_endian, sample.octets())


def pack_cloud(cloud: Cloud) -> bytes:
    fields = [text(name) + struct.pack(_CLOUD_FIELD, offset, datatype, 1) for name, offset, datatype in cloud.fields]
    head = bytes(8) + text("map") + struct.pack("<III", cloud.height, cloud.width, len(fields))
    layout = struct.pack(_CLOUD_LAYOUT, cloud.big_endian, cloud.point_step, cloud.row_step)
    # is_dense follows the points without padding.
    points = octets(cloud.data)[: 4 + len(cloud.data)] + b"\x01"
    return b"".join([HEADER, head, *fields, layout, points])
