"""The G1's models and joints, and what a motor's state means."""

from typing import NamedTuple

from g1bt.robot.readings import LowState, Side

# By the `mode_machine` of lowstate, which the vendor's app calls Machine Type. 27 joints are 29 with the waist locked.
JOINTS = {
    **dict.fromkeys((1, 4, 10), 23),
    **dict.fromkeys((3, 6, 12, 14, 16), 27),
    **dict.fromkeys((2, 5, 11, 13, 15), 29),
}
SLOTS_NOT_IN_23 = frozenset({13, 14, 20, 21, 27, 28})

_LEG = ("hip pitch", "hip roll", "hip yaw", "knee", "ankle pitch", "ankle roll")
_ARM = ("shoulder pitch", "shoulder roll", "shoulder yaw", "elbow", "wrist roll", "wrist pitch", "wrist yaw")
_NAMES = (
    *(f"{side} {joint}" for side in ("left", "right") for joint in _LEG),
    *(f"waist {axis}" for axis in ("yaw", "roll", "pitch")),
    *(f"{side} {joint}" for side in ("left", "right") for joint in _ARM),
)
_ALL_SLOTS = tuple(range(len(_NAMES)))
_SLOTS_OF_23 = tuple(slot for slot in _ALL_SLOTS if slot not in SLOTS_NOT_IN_23)
_FIRST_OF_LEFT_ARM = 15
_FIRST_OF_RIGHT_ARM = 22

_CALIBRATING = 0x20000  # only a warning
_UNKNOWN_FAULT = 0x100000
# From the vendor's list of error codes.
_CAUSES = {
    0x1: "too much current",
    0xE: "a wrong supply voltage",
    0x3F0: "overheating, or a failed temperature sensor",
    0x1C00: "a failed encoder",
    0x12000: "bad calibration or firmware data",
    0x4000: "an unexpected reset",
    0x8000: "a locked motor",
    0x40000: "garbled communication",
    0x80000: "a driver that is too old",
    0xC0000000: "a lost connection",
}


class Fault(NamedTuple):
    """The slot of a motor in lowstate, and the bits of its state."""

    slot: int
    state: int

    @property
    def arm(self) -> Side | None:
        """The arm that the joint is in, or None for a joint that the robot stands on."""
        if self.slot < _FIRST_OF_LEFT_ARM:
            return None
        return "left" if self.slot < _FIRST_OF_RIGHT_ARM else "right"

    def __str__(self) -> str:
        causes = " and ".join(cause for bits, cause in _CAUSES.items() if self.state & bits) or "an unknown cause"
        return f"{joint(self.slot)} reports a fault: {causes} ({self.state:#x})"


def slots_of(mode_machine: int) -> tuple[int, ...]:
    """Returns which of lowstate's 35 slots hold a joint on this model. Nobody knows what the others hold."""
    return _SLOTS_OF_23 if JOINTS.get(mode_machine) == 23 else _ALL_SLOTS


def joint(slot: int) -> str:
    """Returns the name of a joint, for a message."""
    return f"the {_NAMES[slot]} (motor {slot})" if slot in _ALL_SLOTS else "a motor"


def faults_in(body: LowState) -> list[Fault]:
    if body.faulty_motor < 0:
        return []
    # Records of release 0.1.0 have only the slot.
    states = body.motor_states or ((body.faulty_motor, _UNKNOWN_FAULT),)
    slots = slots_of(body.mode_machine)
    return [Fault(slot, state) for slot, state in states if slot in slots and state & ~_CALIBRATING]
