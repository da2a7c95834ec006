"""Puts the static files together as one document, which asks for nothing else."""

import base64
import hashlib
import json
from collections.abc import Iterable
from importlib.resources import files

from g1bt.records.files import beside
from g1bt.records.reader import Record
from g1bt.records.schema import Entry
from g1bt.viewer.ticks import Ticks
from g1bt.viewer.web.page_data import PageData

_STATIC = files("g1bt.viewer.web") / "static"
_PARTS = {file.name: file for part in _STATIC.iterdir() for file in (part.iterdir() if part.is_dir() else [part])}


def live_document() -> bytes:
    return _document(None)


def report(record: Record) -> bytes:
    """The page with a whole run in it."""
    return _document(whole_run(record))


def whole_run(record: Record) -> Entry:
    with record.reading():
        page_data, ticks = PageData(record.header, lambda: beside(record.path, ".photos")), Ticks(record)
        for entry in ticks:
            page_data.take(entry)
        page_data.finish(ticks.result)
        return page_data.since()


def component(name: str) -> str:
    return _PARTS[name].read_text(encoding="utf-8")


def script_of(parts: Iterable[str]) -> str:
    return "\n".join(['"use strict";', *parts, "main();\n"])


def digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _document(page_data: Entry | None) -> bytes:
    names = sorted(_PARTS)
    style = "\n".join(component(name) for name in names if name.endswith(".css"))
    script = script_of(component(name) for name in names if name.endswith(".js"))
    # Should a mission's text ever be taken for markup, it could still neither run nor fetch anything.
    ours = "'none'" if page_data else "'self'"
    policy = (
        f"default-src 'none'; script-src {digest(script)}; style-src {digest(style)}; img-src data:; "
        f"connect-src {ours}; media-src {ours}; base-uri 'none'; form-action 'none'"
    )
    data = json.dumps(page_data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    parts = {"policy": policy, "style": style, "script": script, "page_data": data, "floor": component("floor.html")}
    return component("page.html").format(**parts).encode()
