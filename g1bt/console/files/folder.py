"""The files that the console may read and write: the missions and site files of the working folder."""

import hashlib
import os
import re
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

import yaml

from g1bt.console.errors import Conflict, NotFound, Unprocessable
from g1bt.mission.files import KEYS
from g1bt.runtime.lab.settings import USUAL_FILE
from g1bt.syntax.parser import LOADER
from g1bt.syntax.text import MAX_FILE_BYTES, write_atomically
from g1bt.syntax.wording import quote
from g1bt.teach.editing import Uneditable
from g1bt.teach.site_file import decode_for_editing

YAML = (".yaml", ".yml")
_MEDIA = frozenset(".pgm .ppm .pbm .png .bmp .jpg .jpeg .tif .tiff .gif .pcd .wav .mp3 .flac .ogg".split())  # noqa: SIM905
_OURS = KEYS.keys() - {"version", "name", "description"}
_PLANS = frozenset({"image", "walls", "furniture"})
_SETTINGS = frozenset({"endpoints", "voices", "on_end", "interface", "mission"})
_NAME = re.compile(r'[^\\:*?"|\x00-\x1f\ud800-\udfff]{1,200}')
_DEEPEST = 50


class Folder:
    """Every name is relative to the working folder, with slashes."""

    def __init__(self, private: Iterable[Path] = ()) -> None:
        self._root = Path.cwd().resolve()
        self._private = [path.resolve() for path in (USUAL_FILE, *private)]
        # Files elsewhere that the missions named when the console started. They are used, and never edited.
        self.trusted: set[Path] = set()
        self._saving = threading.Lock()

    def candidates(self) -> list[str]:
        """Those that `g1bt run NAME` would find, in its order."""
        paths = (path for folder in (Path(), Path("missions")) for end in YAML for path in folder.glob(f"*{end}"))
        return [path.as_posix() for path in paths if self.is_editable(path.as_posix()) and path.is_file()]

    def is_editable(self, name: str) -> bool:
        path = Path(name)
        plain = _NAME.fullmatch(name) and PurePosixPath(name).as_posix() == name and ".." not in path.parts
        if not (plain and not path.is_absolute() and path.suffix in YAML and self._is_inside(path)):
            return False
        return not os.path.lexists(path) or _is_ours(path, _keys_of(path))

    def refusal(self, path: Path) -> str | None:
        """For a file that a mission names. Its lines could come back in an error."""
        with suppress(OSError, ValueError):
            if path.resolve() in self.trusted:
                return None
            if self._is_inside(path):
                if path.suffix.lower() in _MEDIA or (path.suffix in YAML and not path.exists()):
                    return None
                if path.suffix in YAML and (_is_ours(path, keys := _keys_of(path)) or keys & _PLANS):
                    return None
        return "the console uses only mission, site, map and sound files inside its folder, and no link; move it there"

    def read(self, name: str) -> tuple[str, str]:
        """The text, and the version to give to `save`."""
        if not (self.is_editable(name) and Path(name).is_file()):
            raise _no_such_file(name)
        data = Path(name).read_bytes()
        return _decoded(name, data)[1], _version(data)

    def save(self, name: str, text: str, version: str | None) -> str:
        """With no `version`, only a new file is made."""
        self.require_editable(name, text)
        path = Path(name)
        with self._saving:
            old = path.read_bytes() if path.exists() else None
            if version != (None if old is None else _version(old)):
                cause = "is there already" if version is None else "has changed on disk since you opened it"
                raise Conflict(f"{name} {cause}; copy what you wrote, and open it again")
            mark, _, encoding = _decoded(name, old or b"")
            if path.parent == Path("missions"):
                path.parent.mkdir(exist_ok=True)
            if not path.parent.is_dir():
                raise NotFound(f"there is no folder {quote(path.parent.as_posix())}; save it in missions")
            write_atomically(path, mark + text, encoding)
            return _version((mark + text).encode(encoding))

    def require_editable(self, name: str, text: str) -> None:
        if not self.is_editable(name):
            raise _no_such_file(name)
        if re.search("[\ud800-\udfff\0]", text) or not _is_ours(Path(name), _keys_in(text)):
            raise Unprocessable(f"{name} would be no mission or site file; it needs a key such as steps or places")

    def _is_inside(self, path: Path) -> bool:
        try:
            whole = Path(os.path.normpath(self._root / path))
            parts = whole.relative_to(self._root).parts
            linked = whole != (self._root / path).resolve()
            private = any(_is_the_same(whole, other) for other in self._private)
            return not (linked or private or any(part.startswith(".") for part in parts))
        except (OSError, ValueError, RuntimeError):
            return False


def _is_the_same(one: Path, other: Path) -> bool:
    """Some disks ignore case."""
    return str(one).casefold() == str(other).casefold() or (one.exists() and other.exists() and one.samefile(other))


def _is_ours(path: Path, keys: frozenset[str]) -> bool:
    if "steps" in keys:
        return True
    return not keys & (_SETTINGS | _PLANS) and bool(keys & _OURS or path.parent.name == "missions")


def _keys_of(path: Path) -> frozenset[str]:
    try:
        if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
            return _SETTINGS
        data = path.read_bytes()
    except OSError:
        return _SETTINGS
    try:
        return _keys_in(decode_for_editing(data)[1])
    except Uneditable:
        return _keys_in(data.decode(errors="replace"))


def _keys_in(text: str) -> frozenset[str]:
    """At the top level, even of a text with a slip in it."""
    keys, depth, parts = set(re.findall(r"^(\w+) *:", text, re.MULTILINE)), 0, 0
    with suppress(yaml.YAMLError):
        for event in yaml.parse(text, LOADER):
            if isinstance(event, yaml.NodeEvent) and depth == 1:
                keys.update([getattr(event, "value", "")] if parts % 2 == 0 else [])
                parts += 1
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                break
    return frozenset(keys)


def _decoded(name: str, data: bytes) -> tuple[str, str, str]:
    try:
        return decode_for_editing(data)
    except Uneditable:
        raise Unprocessable(f"{name} is not in UTF-8, and an edit would lose some of it; save it as UTF-8") from None


def _version(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _no_such_file(name: str) -> NotFound:
    return NotFound(f"{quote(name)} is no mission or site file in the console's folder")
