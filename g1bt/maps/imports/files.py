"""Tells the kinds of file apart, parses each, and hands it to its reader."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from g1bt.common.errors import BadInput
from g1bt.maps.imports.encodings import decode_as, decode_legacy
from g1bt.maps.imports.graph import read_graph
from g1bt.maps.imports.imported import ImportedSite
from g1bt.maps.imports.poses import read_poses
from g1bt.maps.imports.quaternions import QuaternionOrder
from g1bt.maps.imports.table import read_table
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Position, Problems, Source, fatal
from g1bt.syntax.text import decode_unicode, normalised, read_bytes
from g1bt.syntax.wording import quote

_MAX_FILE_BYTES = 32 * 2**20
# After any comments, a key whose value is nested, a number, or in brackets.
_START_OF_YAML = re.compile(r"(?:\s*(?:#.*|---)\n)*\s*(?:- )?\w+:[ \t]*(?:\n\s|[-\d\[{])")
_YAML_DOCUMENT_SEPARATOR = re.compile(r"^---[ \t]*$", re.MULTILINE)
_REFUSALS_BY_SUFFIX = {
    ".xlsx": "this is a spreadsheet; save it as CSV",
    ".xls": "this is a spreadsheet; save it as CSV",
    ".ods": "this is a spreadsheet; save it as CSV",
    ".pcd": "this is a point cloud; `g1bt map` makes a floor plan of it",
}


def import_files(
    paths: Iterable[Path], encoding: str | None = None, order: QuaternionOrder | None = None
) -> ImportedSite:
    """Returns the places and paths of all the files. Raises BadInput.

    The encoding and the order of quaternions are detected, unless they are given.
    """
    imported = ImportedSite()
    for path in paths:
        places_read_before = imported.places_read
        _import_file(path, imported, encoding, order)
        if imported.places_read == places_read_before:
            raise BadInput(f"{path}: there are no places in this file; a place needs x and y")
    if not imported.places:
        raise BadInput("\n".join([*imported.notes, "there are no places to import"]))
    return imported


def _import_file(path: Path, imported: ImportedSite, encoding: str | None, order: QuaternionOrder | None) -> None:
    suffix = path.suffix.lower()
    if suffix in _REFUSALS_BY_SUFFIX:
        raise BadInput(f"{path}: {_REFUSALS_BY_SUFFIX[suffix]}")
    source = Source(str(path), _read_text(path, imported, encoding))
    if not source.text.strip():
        raise BadInput(f"{path}: the file is empty; copy or save it again")
    file_format = _format_of(suffix, source.text)
    if file_format == "table":
        read_table(path, source.text, imported, order)
        return
    document = _parse_yaml(source) if file_format == "yaml" else _parse_json(source)
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        read_graph(path, document["features"], imported)
    elif isinstance(document, dict) and {"image", "resolution"} <= document.keys():
        raise BadInput(f"{path}: this is a ROS map, which needs no import; name it as `floorplan` in the mission")
    else:
        read_poses(path, document, imported, order)


def _format_of(suffix: str, text: str) -> Literal["table", "yaml", "json"]:
    """Returns the format that a well-known suffix gives, or else the one that the text begins like."""
    if suffix in (".csv", ".tsv"):
        return "table"
    if suffix == ".json":
        return "json"
    if suffix in (".yaml", ".yml") or _START_OF_YAML.match(text):
        return "yaml"
    if suffix.endswith("json") or text.lstrip().startswith(("[", "{")):
        return "json"
    return "table"


def _read_text(path: Path, imported: ImportedSite, encoding: str | None) -> str:
    data = read_bytes(path, _MAX_FILE_BYTES)
    text = decode_as(data, encoding, str(path)) if encoding else decode_unicode(data)
    if text is None:
        text, encoding = decode_legacy(data, str(path))
        imported.note(f"{path}: the encoding was taken to be {encoding}; if a name looks wrong, use --encoding")
    return normalised(text)


def _parse_yaml(source: Source) -> Any:
    """Returns the file's document, or a list if it has several: `ros2 topic echo` writes one for each message."""
    documents = []
    lines_before = 0
    for text in _YAML_DOCUMENT_SEPARATOR.split(source.text):
        try:
            document = _parse_yaml_document(source.name, text)
        except MissionError:
            # This fails again, but with the line numbers of the whole file.
            document = _parse_yaml_document(source.name, "\n" * lines_before + text)
        if document:
            documents.append(document)
        lines_before += text.count("\n")
    return documents[0] if len(documents) == 1 else documents


def _parse_yaml_document(file_name: str, text: str) -> Any:
    problems = Problems()
    document = parse(Source(file_name, text), problems)
    problems.raise_if_errors()
    return document


def _parse_json(source: Source) -> Any:
    """Returns the file's document. Its numbers stay text, as they do in YAML."""

    def build_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if mapping.setdefault(key, value) != value:
                raise BadInput(f"{source.name}: {quote(key)} stands twice in one object; rename or remove one")
        return mapping

    try:
        return json.loads(
            source.text, object_pairs_hook=build_object, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        at = Position(source, error.lineno, error.colno)
        fix = lookalike_hint(at.line_text) or "check the commas, quotes and brackets, and that the file is complete"
        raise fatal(at, f"this is not valid JSON ({error.msg}): {fix}") from None
    except RecursionError:
        raise BadInput(f"{source.name}: this is nested too deeply to be a list of places") from None
