"""Poses in JSON or YAML, with the routes and neighbours that stand beside them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import column_of, name_in, place_in
from g1bt.maps.imports.connections import read_connections
from g1bt.maps.imports.imported import Imported
from g1bt.maps.imports.quaternions import Order, order_of
from g1bt.maps.imports.shapes import ORIENTATIONS, Finder, Found, flattened, is_numbers, is_pose
from g1bt.syntax.units import split_quantity
from g1bt.syntax.wording import listing, plural, quote

_MAP_KEYS = ("map_path", "map", "address")
_FRAME_KEYS = ("coordinate_frame", "frame_id", "frame")
_LEVEL = 0.6


def read_poses(path: Path, document: Any, imported: Imported, order: Order | None) -> None:
    found = _find(path, document, imported)
    poses = [_as_mapping(one, f"{path}: {one.label}".removesuffix(": ")) for one in found]
    if quaternions := [value for pose in poses for _, value in _orientations(pose) if len(value) == 4]:
        # Nav2's RViz panel saves the quaternion with w first, unlike the rest of ROS.
        from_panel = all(one.holder == "waypoints" and one.name and "pose" in one.value for one in found)
        order = order_of(quaternions, str(path), order, "wxyz" if from_panel else None)
        imported.note(f"{path}: the quaternions were read in the order {', '.join(order)}")
    names: list[tuple[str, dict[str, Any]]] = []
    for number, (one, pose) in enumerate(zip(found, poses, strict=True), 1):
        where = f"{path}: {one.label}".removesuffix(": ")
        usual = path.stem if one.value is document else f"{path.stem}_{number}"
        if name := _add(_with_named_parts(pose, order, where), one.name, usual, where, imported):
            names.append((name, pose))
    if holders := [quote(holder) for holder in dict.fromkeys(one.holder for one in found) if holder]:
        imported.note(f"{path}: read {plural(len(found), 'pose')} under {listing(holders)}")
    if isinstance(document, dict):
        _read_context(document, str(path), imported)
    read_connections(path, document, names, imported)


def _find(path: Path, document: Any, imported: Imported) -> list[Found]:
    finder = Finder(bare_lists_anywhere=False)
    if is_pose(document):
        finder.found.append(Found(document, None, "", ""))
        finder.search({key: part for key, part in document.items() if isinstance(part, list) and not is_numbers(part)})
    else:
        finder.search(document)
    if not finder.found:
        finder = Finder(bare_lists_anywhere=True)
        finder.search(document)
    if finder.left_out:
        imported.note(f"{path}: left out {listing(finder.left_out)}")
    return finder.found


def _as_mapping(found: Found, where: str) -> dict[str, Any]:
    value = found.value
    if isinstance(value, dict):
        seven = next((key for key in value if str(key).lower() == "pose" and is_numbers(value[key])), None)
        if seven is None or len(value[seven]) != 7:
            return value
        rest, value = {key: part for key, part in value.items() if key != seven}, value[seven]
        return {**rest, "position": value[:3], "orientation": value[3:]}
    if len(value) == 7:
        return {"position": value[:3], "orientation": value[3:]}
    # A third number may be z or the yaw. In g1bt's own `places`, or with a unit, it is the yaw.
    if len(value) == 2 or (len(value) == 3 and (found.holder == "places" or _dimension(value[2]) == "angle")):
        return dict(zip(("x", "y", "yaw"), value, strict=False))
    raise BadInput(f"{where}: a list of {len(value)} values does not say what each is; name them x, y and yaw")


def _dimension(text: str) -> str | None:
    return (split_quantity(text) or (0, None))[1]


def _orientations(pose: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    for key, value in flattened(pose):
        if isinstance(value, list) and key.rpartition(".")[2].lower() in ORIENTATIONS | {"rpy", "euler"}:
            yield key, value


def _with_named_parts(pose: dict[str, Any], order: Order | None, where: str) -> dict[str, Any]:
    parts = dict(flattened(pose))
    for key, value in _orientations(pose):
        del parts[key]
        if order and len(value) == 4:
            parts.update({f"q{axis}": part for axis, part in zip(order, value, strict=True)})
        elif (
            is_numbers(value)
            and len(value) == 3
            and all(abs((split_quantity(n) or (0,))[0]) < _LEVEL for n in value[:2])
        ):
            parts["rpy.yaw"] = value[2]
        else:
            raise BadInput(f"{where}: {key} is neither a quaternion nor a level roll, pitch and yaw; name its parts")
    headed = any(column_of(key).meaning in ("yaw", "qw") for key in parts)
    for key, value in pose.items():
        # position: [x, y, z] says what it is. pose: [1, 2, 3] may end in the yaw.
        if is_numbers(value) and len(value) == 3 and f"{key}.z" in parts and not headed and _may_end_in_yaw(key):
            raise BadInput(f"{where}: the third number of {key} may be z or the yaw; name them x, y and yaw")
    return parts


def _may_end_in_yaw(key: str) -> bool:
    return key.lower() not in ("position", "pos", "translation", "trans", "xyz", "point")


def _add(pose: dict[str, Any], key: str | None, usual: str, where: str, imported: Imported) -> str | None:
    if str(pose.get("success")).lower() == "false":
        imported.note(f"{where}: left out, since it says that recording it failed")
        imported.offered += 1
        return None
    plain = {label: value for label, value in pose.items() if not isinstance(value, dict | list)}
    cells = [(column_of(label), "" if value is None else str(value)) for label, value in plain.items()]
    place = place_in(cells, where)
    name = imported.add_place(key or name_in(cells) or usual, place, where)
    unused = [quote(label) for label, value in pose.items() if column_of(label).meaning is None and _has_numbers(value)]
    if place.yaw is None and unused:
        imported.note(f"{where}: it has no heading; if that is among {listing(unused)}, name it yaw or yaw_deg")
    _read_context(pose, where, imported)
    return name


def _has_numbers(value: Any) -> bool:
    return is_numbers(value) or isinstance(value, dict) or (isinstance(value, str) and bool(split_quantity(value)))


def _read_context(holder: dict[str, Any], where: str, imported: Imported) -> None:
    for key in _MAP_KEYS:
        if isinstance(address := holder.get(key), str) and address.endswith(".pcd"):
            imported.set_map(address, where)
    labels = {**holder, **holder["header"]} if isinstance(holder.get("header"), dict) else holder
    for key in _FRAME_KEYS:
        if (frame := labels.get(key)) not in (None, "", "map", "/map"):
            file = where.partition(": ")[0]
            imported.note(f"{file}: the frame is {quote(frame)}; the numbers are right only if that is the map's frame")
