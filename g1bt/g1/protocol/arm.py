"""The calls of the arm service, and its preset gestures."""

from typing import NamedTuple

from g1bt.robot.readings import SIDES, Side

EXECUTE = 7106
LIST_TAUGHT = 7107
PLAY_TAUGHT = 7108
# These record, rename and delete taught motions.
EDIT_TAUGHT = range(7109, 7113)
STOP_TAUGHT = 7113

# The preset that lowers the arms.
RELEASE = 99

_MAX_TAUGHT_S = 600.0
_LEFT: tuple[Side, ...] = ("left",)
_RIGHT: tuple[Side, ...] = ("right",)


class Preset(NamedTuple):
    """A gesture that the firmware knows."""

    id: int
    arms: tuple[Side, ...] = SIDES
    ends_by_itself: bool = False  # the others keep their last pose until they are released
    needs_wrists: bool = False  # pitch and yaw, which the model with 23 joints lacks


# By their names in missions. Nobody has seen which arm makes the first four, so they are taken to use the right.
PRESETS = {
    "wave": Preset(26, _RIGHT, ends_by_itself=True),
    "face_wave": Preset(25, _RIGHT, ends_by_itself=True),
    "shake_hand": Preset(27, _RIGHT),
    "high_five": Preset(18, _RIGHT),
    "clap": Preset(17, ends_by_itself=True),
    "hug": Preset(19),
    "hands_up": Preset(15),
    "right_hand_up": Preset(23, _RIGHT),
    "heart": Preset(20, needs_wrists=True),
    "right_heart": Preset(21, _RIGHT, needs_wrists=True),
    "reject": Preset(22),
    "x_ray": Preset(24),
    "two_hand_kiss": Preset(11, ends_by_itself=True),
    "left_kiss": Preset(12, _LEFT, ends_by_itself=True),
    "right_kiss": Preset(13, _RIGHT, ends_by_itself=True),
}


def preset_for(gesture: str) -> Preset:
    """Returns the preset for a name, or for an id in digits. An unknown id is taken to use both arms."""
    if gesture in PRESETS:
        return PRESETS[gesture]
    id = int(gesture)
    return next((preset for preset in PRESETS.values() if preset.id == id), Preset(id))


def why_no_gesture(gesture: str) -> str | None:
    """Returns the cause and the fix, if the id is one that a mission may not use."""
    if preset_for(gesture).id == RELEASE:
        return f"{RELEASE} is no gesture: it lowers the arms, which every gesture does by itself; remove this step"
    return None


def execute_parameter(preset_id: int) -> dict[str, int]:
    # The vendor's Python and C++ clients name the key differently.
    return {"data": preset_id, "action_id": preset_id}


def read_taught(body: object) -> dict[str, float] | None:
    """Returns the taught motions in the answer to LIST_TAUGHT, with their seconds or 0. None if it has no list.

    Two shapes have been seen: a mapping with a list of names, and a list of two lists, of presets and of motions.
    """
    if isinstance(body, dict):
        body = body.get("actions", body.get("data"))
    if not isinstance(body, list):
        return None
    entries = []
    for part in body:
        entries += part if isinstance(part, list) else [part]

    taught = {}
    for entry in entries:
        fields = entry if isinstance(entry, dict) else {"name": entry}
        is_a_preset = "id" in fields and "time" not in fields
        if isinstance(fields.get("name"), str) and not is_a_preset:
            seconds = fields.get("time")
            has_a_length = isinstance(seconds, int | float) and seconds > 0
            taught[fields["name"]] = min(float(fields["time"]), _MAX_TAUGHT_S) if has_a_length else 0.0
    return taught
