"""Imports the poses in a JSON or YAML document, with the map and the connections that stand beside them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import column_of, name_in, place_in
from g1bt.maps.imports.connections import read_connections
from g1bt.maps.imports.imported import ImportedSite
from g1bt.maps.imports.pose_finder import FoundPose, find_poses
from g1bt.maps.imports.pose_shapes import ORIENTATION_KEYS, flattened, is_number_list
from g1bt.maps.imports.quaternions import POSE_LIST_LENGTH, QUATERNION_PART_COUNT, QuaternionOrder, detect_order
from g1bt.syntax.units import dimension_in, number_in
from g1bt.syntax.wording import listing, plural, quote

_MAP_KEYS = ("map_path", "map", "address")
_FRAME_KEYS = ("coordinate_frame", "frame_id", "frame")
_MAP_FRAMES = (None, "", "map", "/map")
_ORIENTATION_LIST_KEYS = ORIENTATION_KEYS | {"rpy", "euler"}
# Three numbers under one of these keys are x, y and z. Under another, such as `pose`, the third may be the yaw.
_POSITION_KEYS = ("position", "pos", "translation", "trans", "xyz", "point")
_MAX_ROLL_OR_PITCH_RAD = 0.6


def read_poses(path: Path, document: Any, imported: ImportedSite, order: QuaternionOrder | None) -> None:
    """Adds the document's poses as places. Raises BadInput."""
    found_poses, left_out = find_poses(document)
    if left_out:
        imported.note(f"{path}: left out {listing(left_out)}")
    poses = [_as_mapping(found, _where(path, found)) for found in found_poses]

    quaternions = [
        value for pose in poses for _, value in _orientation_lists(pose) if len(value) == QUATERNION_PART_COUNT
    ]
    if quaternions:
        # Nav2's RViz panel saves the quaternion with w first, unlike the rest of ROS.
        usual_order: QuaternionOrder | None = "wxyz" if all(map(_is_from_rviz_panel, found_poses)) else None
        order = order or detect_order(quaternions, str(path), usual_order)
        imported.note(f"{path}: the quaternions were read in the order {', '.join(order)}")

    named_poses: list[tuple[str, dict[str, Any]]] = []
    for number, (found, pose) in enumerate(zip(found_poses, poses, strict=True), start=1):
        where = _where(path, found)
        parts = _labelled_parts(pose, order, where)
        if str(parts.get("success")).lower() == "false":
            imported.note(f"{where}: left out, since it says that recording it failed")
            imported.places_read += 1
            continue
        default_name = path.stem if found.value is document else f"{path.stem}_{number}"
        name = _add_place(parts, found.name, default_name, where, imported)
        _read_map_and_frame(path, parts, where, imported)
        named_poses.append((name, pose))

    parent_keys = dict.fromkeys(found.parent_key for found in found_poses if found.parent_key)
    if parent_keys:
        imported.note(f"{path}: read {plural(len(found_poses), 'pose')} under {listing(map(quote, parent_keys))}")
    if isinstance(document, dict):
        _read_map_and_frame(path, document, str(path), imported)
    read_connections(path, document, named_poses, imported)


def _where(path: Path, found: FoundPose) -> str:
    return f"{path}: {found.label}" if found.label else str(path)


def _is_from_rviz_panel(found: FoundPose) -> bool:
    return found.parent_key == "waypoints" and bool(found.name) and "pose" in found.value


def _as_mapping(found: FoundPose, where: str) -> dict[str, Any]:
    """Returns the pose with a key for each part of a list whose meaning is certain. Raises BadInput for other lists."""
    value = found.value
    if isinstance(value, dict):
        pose_key = next((key for key in value if str(key).lower() == "pose" and is_number_list(value[key])), None)
        if pose_key is None or len(value[pose_key]) != POSE_LIST_LENGTH:
            return value
        others = {key: part for key, part in value.items() if key != pose_key}
        return {**others, **_split_pose_list(value[pose_key])}
    if len(value) == POSE_LIST_LENGTH:
        return _split_pose_list(value)
    match value:
        case [x, y]:
            return {"x": x, "y": y}
        # A third number may be z or the yaw. In g1bt's own `places`, or with a unit, it is the yaw.
        case [x, y, third] if found.parent_key == "places" or dimension_in(third) == "angle":
            return {"x": x, "y": y, "yaw": third}
    raise BadInput(f"{where}: a list of {len(value)} values does not say what each is; name them x, y and yaw")


def _split_pose_list(numbers: list[str]) -> dict[str, Any]:
    x, y, z, *quaternion = numbers
    return {"position": [x, y, z], "orientation": quaternion}


def _orientation_lists(pose: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Yields each orientation in the pose that is a bare list, with its dotted key."""
    for dotted_key, value in flattened(pose):
        _, _, last_key = dotted_key.rpartition(".")
        if isinstance(value, list) and last_key.lower() in _ORIENTATION_LIST_KEYS:
            yield dotted_key, value


def _labelled_parts(pose: dict[str, Any], order: QuaternionOrder | None, where: str) -> dict[str, Any]:
    """Returns the flattened pose, with a label for each number of its orientation. Raises BadInput if in doubt."""
    parts = dict(flattened(pose))
    for key, value in _orientation_lists(pose):
        del parts[key]
        if order and len(value) == QUATERNION_PART_COUNT:
            parts.update({f"q{axis}": part for axis, part in zip(order, value, strict=True)})
        elif _is_level_roll_pitch_yaw(value):
            _, _, yaw = value
            parts["rpy.yaw"] = yaw
        else:
            raise BadInput(f"{where}: {key} is neither a quaternion nor a level roll, pitch and yaw; name its parts")

    has_heading = any(column_of(key).meaning in ("yaw", "qw") for key in parts)
    if not has_heading:
        for key, value in pose.items():
            was_read_as_xyz = is_number_list(value) and len(value) == 3 and f"{key}.z" in parts
            if was_read_as_xyz and key.lower() not in _POSITION_KEYS:
                raise BadInput(f"{where}: the third number of {key} may be z or the yaw; name them x, y and yaw")
    return parts


def _is_level_roll_pitch_yaw(value: list[str]) -> bool:
    if not is_number_list(value) or len(value) != 3:
        return False
    roll, pitch, _ = value
    return all(abs(number_in(angle) or 0.0) < _MAX_ROLL_OR_PITCH_RAD for angle in (roll, pitch))


def _add_place(parts: dict[str, Any], key: str | None, default_name: str, where: str, imported: ImportedSite) -> str:
    """Adds the place, and returns its name: the key that it stood under, else its own name, else the default."""
    scalars = {label: value for label, value in parts.items() if not isinstance(value, dict | list)}
    cells = [(column_of(label), "" if value is None else str(value)) for label, value in scalars.items()]
    place = place_in(cells, where)
    name = imported.add_place(key or name_in(cells) or default_name, place, where)
    if place.yaw is None:
        unknown_labels = [label for label in parts if column_of(label).meaning is None]
        possible_headings = [quote(label) for label in unknown_labels if _may_hold_numbers(parts[label])]
        if possible_headings:
            fix = f"if that is among {listing(possible_headings)}, name it yaw or yaw_deg"
            imported.note(f"{where}: it has no heading; {fix}")
    return name


def _may_hold_numbers(value: Any) -> bool:
    if isinstance(value, str):
        return number_in(value) is not None
    return isinstance(value, dict) or is_number_list(value)


def _read_map_and_frame(path: Path, mapping: dict[str, Any], where: str, imported: ImportedSite) -> None:
    """Takes over the map that a pose or a document names, and notes a frame that may not be the map's."""
    for key in _MAP_KEYS:
        address = mapping.get(key)
        if isinstance(address, str) and address.endswith(".pcd"):
            imported.set_map(address, where)
    header = mapping.get("header")
    with_header = {**mapping, **header} if isinstance(header, dict) else mapping
    for key in _FRAME_KEYS:
        frame = with_header.get(key)
        if frame not in _MAP_FRAMES:
            imported.note(f"{path}: the frame is {quote(frame)}; the numbers are right only if that is the map's frame")
