"""Recognises a pose in a JSON or YAML document by its shape, whatever the keys round it are called."""

from collections.abc import Iterator
from typing import Any

from g1bt.maps.imports.columns import FILLER_WORDS, column_of, has_position
from g1bt.maps.imports.quaternions import POSE_LIST_LENGTH
from g1bt.syntax.units import split_quantity

ORIENTATION_KEYS = frozenset({"orientation", "rotation", "quaternion", "quat", "q", "ori", "rot"})
# A mapping under one of these keys is a part of the pose that holds it.
WRAPPER_KEYS = FILLER_WORDS | ORIENTATION_KEYS | {"target_pose", "goal_pose"}
# What stands under these has an x and a y too, but is no place.
NON_PLACE_KEYS = frozenset(
    """header twist linear angular velocity vel acceleration covariance scale size color colour dimensions offset origin
    tolerance footprint polygon limits bounds""".split()  # noqa: SIM905
)

# Two or three numbers under one of these keys are x, y and z.
_COORDINATE_LIST_KEYS = FILLER_WORDS - {"euler", "rpy", "data"}
_NON_POSE_KEYS = NON_PLACE_KEYS | ORIENTATION_KEYS
_MAX_WRAPPER_DEPTH = 5


def flattened(pose: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yields the pose's values under dotted keys such as `pose.position.x`. Only known wrappers are opened."""
    for key, value in pose.items():
        word = str(key).lower()
        if word in _COORDINATE_LIST_KEYS and is_number_list(value) and len(value) in (2, 3):
            for axis, number in zip("xyz", value, strict=False):
                yield f"{prefix}{key}.{axis}", number
        elif word in WRAPPER_KEYS and isinstance(value, dict) and prefix.count(".") < _MAX_WRAPPER_DEPTH:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def is_number_list(value: Any) -> bool:
    """Returns whether the value is a list of two or more numbers."""
    if not isinstance(value, list) or len(value) < 2:
        return False
    return all(isinstance(item, str) and split_quantity(item) for item in value)


def meanings_in(mapping: dict[str, Any]) -> set[str | None]:
    """Returns the meanings (x, yaw, name and so on) of the single values in the flattened mapping."""
    return {column_of(key).meaning for key, value in flattened(mapping) if not isinstance(value, dict | list)}


def is_pose(value: Any) -> bool:
    """Returns whether the value is a mapping that holds one position."""
    if not isinstance(value, dict):
        return False
    own_columns = (column_of(str(key)) for key, part in value.items() if not isinstance(part, dict | list))
    if has_position(own_columns):
        return True
    if any(str(key).lower() == "pose" and _is_pose_list(part) for key, part in value.items()):
        return True
    # In {start: ..., goal: ...} and {target: ..., goal: ...}, the keys are names and no wrappers.
    return _holds_position(value) and len(keys_of_nested_poses(value)) < 2


def keys_of_nested_poses(mapping: dict[str, Any]) -> list[str]:
    """Returns the keys whose values are mappings with an x and a y."""
    return [
        key
        for key, value in mapping.items()
        if isinstance(value, dict) and str(key).lower() not in _NON_POSE_KEYS and _holds_position(value)
    ]


def _is_pose_list(value: Any) -> bool:
    return is_number_list(value) and len(value) == POSE_LIST_LENGTH


def _holds_position(mapping: dict[str, Any]) -> bool:
    return {"x", "y"} <= meanings_in(mapping)
