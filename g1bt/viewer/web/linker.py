"""Links the pages' ES modules into one script.

A report is one file, and its Content-Security-Policy admits one inline script by its hash, so the browser cannot fetch
the modules itself. Each module therefore becomes a function that runs once, after the modules that it imports, and
returns its exports. That is what a browser would do, as long as the modules keep to these forms:

    import { one, other } from "./relative/path.js";
    export function / export async function / export class / export const

Any other import or export, and any circle of imports, raises LinkError.
"""

import json
import posixpath
import re
from collections.abc import Callable

_IMPORT = re.compile(r'^import \{(?P<names>\s*\w+(?:,\s*\w+)*,?\s*)\} from "(?P<path>\.\.?/[^"]+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:function|async function|class|const) (?P<name>\w+))", re.MULTILINE)
_OTHER_IMPORT_OR_EXPORT = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)
# Either of these changes where HTML thinks that an inline script ends.
_UNSAFE_IN_HTML = re.compile("</script|<!--", re.IGNORECASE)


class LinkError(Exception):
    """One of g1bt's own scripts does not keep to the forms that can be linked."""


def link_modules(entry_path: str, read_text: Callable[[str], str]) -> str:
    """Returns one script that runs the entry module and all that it imports.

    `read_text` gives the source of the module at a path. Paths have forward slashes.
    """
    # By path, each after those that it imports.
    linked: dict[str, str] = {}

    def link(path: str, importers: tuple[str, ...]) -> None:
        if path in importers:
            raise LinkError(f"the imports form a circle: {' -> '.join([*importers, path])}")
        if path in linked:
            return
        source = read_text(path)
        for statement in _IMPORT.finditer(source):
            link(_resolve(statement["path"], path), (*importers, path))
        linked[path] = _as_function(path, source)

    link(entry_path, ())
    return "\n".join(["const linkedModules = {};", *linked.values()])


def _as_function(path: str, source: str) -> str:
    """Returns a statement that runs a module in a scope of its own, and stores its exports."""

    def as_declaration(statement: re.Match[str]) -> str:
        return f"const {{{statement['names']}}} = {_exports_of(_resolve(statement['path'], path))};"

    exported_names = _EXPORT.findall(source)
    body = _IMPORT.sub(as_declaration, source)
    body = _EXPORT.sub("", body)
    unsupported = _OTHER_IMPORT_OR_EXPORT.search(body) or _UNSAFE_IN_HTML.search(body)
    if unsupported:
        raise LinkError(f"{path} cannot be linked, because it has: {unsupported[0]}")
    return f"{_exports_of(path)} = (() => {{\n{body}\nreturn {{ {', '.join(exported_names)} }};\n}})();\n"


def _exports_of(path: str) -> str:
    return f"linkedModules[{json.dumps(path)}]"


def _resolve(relative_path: str, importer: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(importer), relative_path))
