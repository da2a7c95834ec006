"""Searches a JSON or YAML document for its poses, and says what it passed over that might have been one."""

import re
from typing import Any, NamedTuple

from g1bt.maps.imports.pose_shapes import (
    NON_PLACE_KEYS,
    WRAPPER_KEYS,
    is_number_list,
    is_pose,
    keys_of_nested_poses,
    meanings_in,
)
from g1bt.maps.imports.quaternions import POSE_LIST_LENGTH
from g1bt.syntax.wording import quote

_PLACES_KEY = re.compile("place|point|pose|location|goal|node|station|stop|target|position", re.IGNORECASE)
_SUPERSEDED_KEY = re.compile("(previous|prev|old|backup)[_-]", re.IGNORECASE)
_POSE_LIKE_LIST_LENGTHS = (2, 3, POSE_LIST_LENGTH)
_MAX_DEPTH = 30


class FoundPose(NamedTuple):
    """A value that is, or may be, a pose, and where it stands in the document."""

    value: Any  # a mapping, or a list of numbers
    name: str | None  # the key that it stands under; None in a list
    label: str  # what a message calls it, such as "item 2 of waypoints"
    parent_key: str  # the key of the list or mapping that it is in


def find_poses(document: Any) -> tuple[list[FoundPose], list[str]]:
    """Returns the document's poses, and the labels of values that look like poses but were left out."""
    finder = _PoseFinder(accept_any_number_list=False)
    if is_pose(document):
        finder.found.append(FoundPose(document, name=None, label="", parent_key=""))
        lists = {key: value for key, value in document.items() if isinstance(value, list) and not is_number_list(value)}
        finder.search(lists)
    else:
        finder.search(document)
    if not finder.found:
        finder = _PoseFinder(accept_any_number_list=True)
        finder.search(document)
    return finder.found, finder.left_out


class _PoseFinder:
    """One search. Unless it accepts any, a bare list of numbers is a pose only under a key such as `waypoints`."""

    def __init__(self, *, accept_any_number_list: bool) -> None:
        self._accept_any_number_list = accept_any_number_list
        self.found: list[FoundPose] = []
        self.left_out: list[str] = []

    def search(self, collection: Any, key: str = "", depth: int = 0) -> None:
        """Examines each entry of a list or a mapping that stands under `key`."""
        if depth > _MAX_DEPTH:
            return
        entries = _entries_of(collection, key)
        wrapper_key = _shared_wrapper_key([entry.value for entry in entries])
        for entry in entries:
            value = _with_pose_key(entry.value, wrapper_key, is_list_item=entry.name is None)
            self._examine(entry._replace(value=value), depth)

    def _examine(self, entry: FoundPose, depth: int) -> None:
        value = entry.value
        if _is_known_non_place(entry):
            if str(entry.name).lower() in ("origin", "offset"):
                self.left_out.append(entry.label)
        elif is_pose(value):
            self._examine_pose(entry)
        elif is_number_list(value):
            self._examine_number_list(entry)
        elif _is_half_a_pose(value):
            # It is kept so that the missing coordinate is reported.
            self.found.append(entry)
        elif isinstance(value, dict | list):
            self.search(value, entry.parent_key if entry.name is None else entry.name, depth + 1)

    def _examine_pose(self, entry: FoundPose) -> None:
        if self._is_superseded(entry):
            self.left_out.append(entry.label)
            return
        self.found.append(entry)
        for key in keys_of_nested_poses(entry.value):
            if key.lower() not in WRAPPER_KEYS:
                self.left_out.append(f"{quote(key)} in {entry.label}")

    def _is_superseded(self, entry: FoundPose) -> bool:
        """Returns whether this is a pose such as `previous_home`, at the top level after a collection of places."""
        if entry.parent_key or not _SUPERSEDED_KEY.match(str(entry.name)):
            return False
        return any(other.parent_key for other in self.found)

    def _examine_number_list(self, entry: FoundPose) -> None:
        length = len(entry.value)
        is_among_places = bool(_PLACES_KEY.search(entry.parent_key))
        is_named_as_a_pose = bool(_PLACES_KEY.search(entry.name or "")) and length > 3
        if self._accept_any_number_list or is_among_places or is_named_as_a_pose:
            self.found.append(entry)
        elif length in _POSE_LIKE_LIST_LENGTHS:
            self.left_out.append(entry.label)


def _is_known_non_place(entry: FoundPose) -> bool:
    """Returns whether the entry's key is one such as `velocity`, and nothing shows that a place is called that."""
    word = str(entry.name).lower()
    if word not in NON_PLACE_KEYS or entry.parent_key == "places":
        return False
    may_name_a_place = word == "origin" or bool(_PLACES_KEY.search(entry.parent_key))
    return not (may_name_a_place and is_pose(entry.value))


def _is_half_a_pose(value: Any) -> bool:
    if not isinstance(value, dict):
        return False
    return bool(meanings_in(value) & {"x", "y"}) and not keys_of_nested_poses(value)


def _entries_of(collection: Any, key: str) -> list[FoundPose]:
    """Returns the entries of a list or a mapping that stands under `key`. Any other value has none."""
    if _is_stored_by_column(collection):
        collection = _rows_of(collection)
    if isinstance(collection, list):
        collection = _as_one_mapping(collection) or collection
    of_key = f" of {key}" if key else ""
    if isinstance(collection, dict):
        return [FoundPose(value, name, f"{quote(name)}{of_key}", key) for name, value in collection.items()]
    if isinstance(collection, list):
        return [FoundPose(value, None, f"item {number}{of_key}", key) for number, value in enumerate(collection, 1)]
    return []


def _is_stored_by_column(value: Any) -> bool:
    return isinstance(value, dict) and is_number_list(value.get("x")) and is_number_list(value.get("y"))


def _rows_of(table: dict[str, Any]) -> list[dict[str, Any]]:
    """Returns the rows of a table that is stored column by column. The last rows lack a column that is too short."""
    columns = {key: values for key, values in table.items() if isinstance(values, list)}
    row_count = max(len(columns["x"]), len(columns["y"]))
    return [{key: values[row] for key, values in columns.items() if row < len(values)} for row in range(row_count)]


def _as_one_mapping(items: list[Any]) -> dict[str, Any] | None:
    """Returns a list such as [{dock: ...}, {shelf: ...}] as one mapping, or None if it is not such a list."""
    if len(items) < 2 or not all(isinstance(item, dict) and len(item) == 1 for item in items):
        return None
    merged = {key: value for item in items for key, value in item.items()}
    keys_are_distinct = len(merged) == len(items)
    return merged if keys_are_distinct else None


def _shared_wrapper_key(values: list[Any]) -> str | None:
    """Returns the key under which each of several mappings keeps its one pose, if there is such a key."""
    mappings = [value for value in values if isinstance(value, dict)]
    if len(mappings) < 2 or is_pose(mappings[0]):
        return None
    key = _key_of_only_nested_pose(mappings[0])
    return key if all(key in mapping for mapping in mappings) else None


def _with_pose_key(value: Any, wrapper_key: str | None, *, is_list_item: bool) -> Any:
    """Returns {name: dock, spot: {x: 1, y: 2}, yaw: 0} with `spot` renamed to `pose`, so that it is seen as one pose.

    A value comes back unchanged if nothing shows that the nested position belongs with what is beside it.
    """
    if not isinstance(value, dict) or is_pose(value):
        return value
    nested_key = _key_of_only_nested_pose(value)
    if nested_key is None:
        return value
    meanings = meanings_in(value)
    has_heading = bool(meanings & {"yaw", "qw"})
    is_named_list_item = is_list_item and bool(meanings & {"name", "id"})
    if nested_key == wrapper_key or has_heading or is_named_list_item:
        return {("pose" if key == nested_key else key): part for key, part in value.items()}
    return value


def _key_of_only_nested_pose(mapping: dict[str, Any]) -> str | None:
    keys = keys_of_nested_poses(mapping)
    return keys[0] if len(keys) == 1 else None
