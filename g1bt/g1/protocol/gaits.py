"""The states of the robot's gait controller (its FSM ids), and how to get from each to one that walks."""

from typing import NamedTuple

WALKING = frozenset({200, 500, 501, 801, 802})

_KEYS_TO_WALK = "R1+X (R1+Y with a three-joint waist)"
_KEYS_TO_STAND = f"L2+Up, and once it stands on the floor {_KEYS_TO_WALK}"
# The vendor has moved the keys between releases.
_OTHER_FIRMWARE = "if the sticker on the remote shows other keys, use those"


class GaitAtRest(NamedTuple):
    """A gait that does not walk, and the keys on the remote that lead to one that does."""

    name: str
    keys: str

    def __str__(self) -> str:
        return f"the robot is {self.name} and cannot walk: support it, and press {self.keys}; {_OTHER_FIRMWARE}"


# Only these are known not to walk. An id in neither table may be a new gait, so it is no reason to refuse.
NOT_WALKING = {
    0: GaitAtRest("limp (zero torque)", f"L2+B, then {_KEYS_TO_STAND}"),
    1: GaitAtRest("damped", _KEYS_TO_STAND),
    2: GaitAtRest("squatting", "L2+A until it stands"),
    3: GaitAtRest("sitting", _KEYS_TO_STAND),
    4: GaitAtRest("standing with its joints locked", _KEYS_TO_WALK),
}


def why_it_cannot_walk(gait: int | None) -> str | None:
    """Returns what to press, for a gait that is known not to walk."""
    if gait is None or gait not in NOT_WALKING:
        return None
    return str(NOT_WALKING[gait])


def gait_in(body: object) -> int | None:
    """Returns the id in the parsed reply to GET_GAIT, if it has one."""
    found = body.get("data") if isinstance(body, dict) else None
    return found if type(found) is int else None
