"""Assembles the page of a run as one HTML document, which loads no other file."""

import base64
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from g1bt.records.files import beside
from g1bt.records.reader import Record
from g1bt.viewer.ticks import SampledTicks
from g1bt.viewer.web.linker import link_modules
from g1bt.viewer.web.page_data import PageData, PageUpdate

_STATIC = "viewer/web/static"
# Where two rules are equally specific, that of the later style sheet wins.
_STYLE_SHEETS = ("base", "diagram", "layout", "panels", "stage")


def live_document() -> bytes:
    """Returns the page that asks its server for the run."""
    return _document(None)


def report(record: Record) -> bytes:
    """Returns the page with a whole run in it."""
    return _document(whole_run(record))


def whole_run(record: Record) -> PageUpdate:
    """Returns all that the page shows of a recorded run."""
    with record.reading():
        page_data = PageData(record.header, lambda: beside(record.path, ".photos"))
        ticks = SampledTicks(record)
        for line in ticks:
            page_data.take(line)
        page_data.finish(ticks.result)
        return page_data.since()


def read_static(path: str) -> str:
    """Returns the text of a file of the g1bt package, such as `console/static/main.js`."""
    file = files("g1bt")
    for name in path.split("/"):
        file = file / name
    return file.read_text(encoding="utf-8")


@cache
def linked_script(entry_path: str) -> str:
    """Returns the script of a page: the module at that path in the g1bt package, and all that it imports."""
    return link_modules(entry_path, read_static)


def shared_styles(names: Iterable[str]) -> str:
    """Returns those of the page's style sheets, joined in that order."""
    return "\n".join(read_static(f"{_STATIC}/styles/{name}.css") for name in names)


def floor_plan_html() -> str:
    """Returns the elements of the floor plan, which the console has too."""
    return read_static(f"{_STATIC}/map/floor.html")


def hash_source(text: str) -> str:
    """Returns the words with which a Content-Security-Policy admits this inline script or style."""
    digest = hashlib.sha256(text.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


def _document(page_data: PageUpdate | None) -> bytes:
    style = shared_styles(_STYLE_SHEETS)
    script = linked_script(f"{_STATIC}/main.js")
    # Should a mission's text ever be taken for markup, it could still neither run nor fetch anything.
    server = "'self'" if page_data is None else "'none'"
    policy = (
        f"default-src 'none'; script-src {hash_source(script)}; style-src {hash_source(style)}; img-src data:; "
        f"connect-src {server}; media-src {server}; base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, no text of the run can end the element that holds the JSON.
    page_json = json.dumps(page_data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    template = read_static(f"{_STATIC}/page.html")
    html = template.format(policy=policy, style=style, script=script, page_data=page_json, floor=floor_plan_html())
    return html.encode()
