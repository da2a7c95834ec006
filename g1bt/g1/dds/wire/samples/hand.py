"""The two samples of a Dex3 hand: unitree_hg HandState_ and HandCmd_."""

import math
import struct
from collections.abc import Iterable

from g1bt.g1.dds.wire.cdr import HEADER, CdrReader, rounded, sequence
from g1bt.g1.protocol.messages import HandState
from g1bt.robot.link import HandCommand
from g1bt.robot.readings import Side

_JOINT_COUNT = 7
_CELLS_PER_PAD = 12
_MISSING_CELL_COUNTS = 30000.0  # what a cell that is not there reports
_KP = 1.5
_KD = 0.1
_FIRST_MOTOR_MODE = 0x10  # each motor adds its index

_MOTOR_STATE_LAYOUT = "<4xf48x"  # q
_PAD_LAYOUT = f"<{_CELLS_PER_PAD}f56x"  # pressures
_STATE_TAIL_LAYOUT = "<88x"
_MOTOR_COMMAND_LAYOUT = "<B3xf8x2f4x"  # mode, q, kp, kd
_COMMAND_TAIL_LAYOUT = "<16x"


def unpack_hand_state(side: Side, sample: bytes) -> HandState:
    reader = CdrReader(sample)
    angles = rounded(angle for (angle,) in reader.sequence(_MOTOR_STATE_LAYOUT))
    pressures = rounded(cell for pad in reader.sequence(_PAD_LAYOUT) for cell in pad)
    reader.fields(_STATE_TAIL_LAYOUT)  # raises if the sample is cut short
    return HandState(side, angles, pressures)


def pack_hand_state(state: HandState) -> bytes:
    missing_cells = [_MISSING_CELL_COUNTS] * (-len(state.pressures) % _CELLS_PER_PAD)
    cells = [*state.pressures, *missing_cells]
    pads = [cells[start : start + _CELLS_PER_PAD] for start in range(0, len(cells), _CELLS_PER_PAD)]
    motors = [(angle,) for angle in state.angles]
    tail = struct.pack(_STATE_TAIL_LAYOUT)
    return HEADER + sequence(_MOTOR_STATE_LAYOUT, motors) + sequence(_PAD_LAYOUT, pads) + tail


def unpack_hand_command(side: Side, sample: bytes) -> HandCommand:
    motors = CdrReader(sample).sequence(_MOTOR_COMMAND_LAYOUT)
    return HandCommand(side, _checked_angles(angle for _mode, angle, _kp, _kd in motors))


def pack_hand_command(command: HandCommand) -> bytes:
    """Raises ValueError for angles that are no pose of the hand."""
    angles = _checked_angles(command.angles)
    motors = [(_FIRST_MOTOR_MODE + index, angle, _KP, _KD) for index, angle in enumerate(angles)]
    return HEADER + sequence(_MOTOR_COMMAND_LAYOUT, motors) + struct.pack(_COMMAND_TAIL_LAYOUT)


def _checked_angles(values: Iterable[float]) -> tuple[float, ...]:
    angles = rounded(values)
    if len(angles) != _JOINT_COUNT or max(map(abs, angles)) > math.pi:
        raise ValueError("not a pose of the hand")
    return angles
