"""Tells the kinds of file apart."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.maps.imports.encodings import decode_as, decode_legacy
from g1bt.maps.imports.graph import read_graph
from g1bt.maps.imports.imported import Imported
from g1bt.maps.imports.poses import read_poses
from g1bt.maps.imports.quaternions import Order
from g1bt.maps.imports.table import read_table
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.parser import parse
from g1bt.syntax.problems import MissionError, Position, Problems, Source, fatal
from g1bt.syntax.text import decode_unicode, normalised, read_bytes
from g1bt.syntax.wording import quote

_MOST_BYTES = 32 * 2**20
_LIKE_YAML = re.compile(r"(?:\s*(?:#.*|---)\n)*\s*(?:- )?\w+:[ \t]*(?:\n\s|[-\d\[{])")
_ELSEWHERE = {
    ".xlsx": "this is a spreadsheet; save it as CSV",
    ".xls": "this is a spreadsheet; save it as CSV",
    ".ods": "this is a spreadsheet; save it as CSV",
    ".pcd": "this is a point cloud; `g1bt map` makes a floor plan of it",
}


def import_files(paths: Iterable[Path], encoding: str | None = None, order: Order | None = None) -> Imported:
    imported = Imported()
    for path in paths:
        before = imported.offered
        _read(path, imported, encoding, order)
        if imported.offered == before:
            raise BadInput(f"{path}: there are no places in this file; a place needs x and y")
    if not imported.places:
        raise BadInput("\n".join([*imported.notes, "there are no places to import"]))
    return imported


def _read(path: Path, imported: Imported, encoding: str | None, order: Order | None) -> None:
    suffix = path.suffix.lower()
    if suffix in _ELSEWHERE:
        raise BadInput(f"{path}: {_ELSEWHERE[suffix]}")
    source = Source(str(path), _text(path, imported, encoding))
    if not source.text.strip():
        raise BadInput(f"{path}: the file is empty; copy or save it again")
    if suffix in (".yaml", ".yml") or (suffix not in (".csv", ".tsv", ".json") and _LIKE_YAML.match(source.text)):
        document = _yaml(source)
    elif suffix.endswith("json") or (suffix not in (".csv", ".tsv") and source.text.lstrip()[0] in "[{"):
        document = _json(source)
    else:
        read_table(path, source.text, imported, order)
        return
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        read_graph(path, document["features"], imported)
    elif isinstance(document, dict) and {"image", "resolution"} <= document.keys():
        raise BadInput(f"{path}: this is a ROS map, which needs no import; name it as `floorplan` in the mission")
    else:
        read_poses(path, document, imported, order)


def _text(path: Path, imported: Imported, encoding: str | None) -> str:
    data = read_bytes(path, _MOST_BYTES)
    text = decode_as(data, encoding, str(path)) if encoding else decode_unicode(data)
    if text is None:
        text, encoding = decode_legacy(data, str(path))
        imported.note(f"{path}: the encoding was taken to be {encoding}; if a name looks wrong, use --encoding")
    return normalised(text)


def _yaml(source: Source) -> Any:
    """`ros2 topic echo` writes a document for each message."""
    problems, documents, line = Problems(), [], 0
    for text in re.split(r"^---[ \t]*$", source.text, flags=re.MULTILINE):
        try:
            documents.append(parse(Source(source.name, text), problems))
            problems.raise_if_errors()
        except MissionError:
            parse(Source(source.name, "\n" * line + text), problems := Problems())  # again, for the true line numbers
            problems.raise_if_errors()
        line += text.count("\n")
    documents = [document for document in documents if document]
    return documents[0] if len(documents) == 1 else documents


def _json(source: Source) -> Any:
    """Numbers stay text, as they do in YAML."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise BadInput(f"{source.name}: {quote(key)} stands twice in one object; rename or remove one")
        return found

    try:
        return json.loads(source.text, object_pairs_hook=table, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        at = Position(source, error.lineno, error.colno)
        fix = lookalike_hint(at.line_text) or "check the commas, quotes and brackets, and that the file is complete"
        raise fatal(at, f"this is not valid JSON ({error.msg}): {fix}") from None
    except RecursionError:
        raise BadInput(f"{source.name}: this is nested too deeply to be a list of places") from None
