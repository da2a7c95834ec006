"""The states of the robot's gait controller (its FSM ids), and how to get from each to one that walks."""

from typing import NamedTuple

GET_GAIT = 7001  # of the sport service; it takes {} and answers {"data": 501}

WALKING = frozenset({200, 500, 501, 801, 802})

_WALK = "R1+X (R1+Y with a three-joint waist)"
_STAND = f"L2+Up, and once it stands on the floor {_WALK}"
# The vendor has moved the keys between releases.
_OTHER_FIRMWARE = "if the sticker on the remote shows other keys, use those"


class Gait(NamedTuple):
    name: str
    keys: str

    def __str__(self) -> str:
        return f"the robot is {self.name} and cannot walk: support it, and press {self.keys}; {_OTHER_FIRMWARE}"


# Only these are known not to walk. An id in neither table may be a new gait, so it is no reason to refuse.
NOT_WALKING = {
    0: Gait("limp (zero torque)", f"L2+B, then {_STAND}"),
    1: Gait("damped", _STAND),
    2: Gait("squatting", "L2+A until it stands"),
    3: Gait("sitting", _STAND),
    4: Gait("standing with its joints locked", _WALK),
}


def why_it_cannot_walk(gait: int | None) -> str | None:
    return str(NOT_WALKING[gait]) if gait is not None and gait in NOT_WALKING else None


def gait_in(body: object) -> int | None:
    """The id in the parsed reply to GET_GAIT, if it has one."""
    found = body.get("data") if isinstance(body, dict) else None
    return found if type(found) is int else None
