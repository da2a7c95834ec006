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
from g1bt.console.schema import StoredFile
from g1bt.mission.top_level import TOP_LEVEL_KEYS
from g1bt.runtime.lab.settings import DEFAULT_LAB_FILE
from g1bt.syntax.parser import LOADER
from g1bt.syntax.text import MAX_FILE_BYTES, write_atomically
from g1bt.syntax.wording import quote
from g1bt.teach.editing import Uneditable
from g1bt.teach.site_file import decode_for_editing

_MISSIONS_FOLDER = Path("missions")
_YAML_SUFFIXES = (".yaml", ".yml")
_IMAGE_SUFFIXES = (".pgm", ".ppm", ".pbm", ".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".gif")
_SOUND_SUFFIXES = (".wav", ".mp3", ".flac", ".ogg")
_MEDIA_SUFFIXES = frozenset({*_IMAGE_SUFFIXES, *_SOUND_SUFFIXES, ".pcd"})

# The kind of a YAML file is told by its top-level keys. Any kind may have a version, a name and a description.
_MISSION_KEYS = TOP_LEVEL_KEYS.keys() - {"version", "name", "description"}
_FLOOR_PLAN_KEYS = frozenset({"image", "walls", "furniture"})
# Those of the lab's settings, a robot's profile and a scenario.
_SETTINGS_KEYS = frozenset({"endpoints", "voices", "on_end", "interface", "mission"})

_PORTABLE_FILE_NAME = re.compile(r'[^\\:*?"|\x00-\x1f\ud800-\udfff]{1,200}')
_UNWRITABLE_CHARACTER = re.compile("[\ud800-\udfff\0]")
_UNINDENTED_KEY = re.compile(r"^(\w+) *:", re.MULTILINE)
_MAX_YAML_DEPTH = 50
_VERSION_CHARS = 16


class WorkingFolder:
    """The folder that the console was started in. Every name is relative to it, with slashes.

    Args:
        private_files: files of settings that must never be read, beside the usual one of the lab.
    """

    def __init__(self, private_files: Iterable[Path] = ()) -> None:
        self._root = Path.cwd().resolve()
        self._private_files = [path.resolve() for path in (DEFAULT_LAB_FILE, *private_files)]
        self._trusted_files: set[Path] = set()
        self._save_lock = threading.Lock()

    def mission_files(self) -> list[str]:
        """Returns the files that `g1bt run NAME` would find, in the order in which it looks."""
        paths: list[Path] = []
        for folder in (Path(), _MISSIONS_FOLDER):
            for suffix in _YAML_SUFFIXES:
                paths += folder.glob(f"*{suffix}")
        return [path.as_posix() for path in paths if self.is_editable(path.as_posix()) and path.is_file()]

    def trust(self, path: Path) -> None:
        """Lets missions use a file that they otherwise could not. It still cannot be edited."""
        self._trusted_files.add(path.resolve())

    def is_editable(self, name: str) -> bool:
        """Returns whether that is a mission or site file inside the folder, or a name that a new one may have."""
        path = Path(name)
        if not _is_plain_relative_path(name) or path.suffix not in _YAML_SUFFIXES or not self._is_accessible(path):
            return False
        return not os.path.lexists(path) or _is_mission_or_site(path, _keys_of_file(path))

    def why_forbidden(self, path: Path) -> str | None:
        """Returns why a mission may not name that file, or None if it may. An error could quote the file's lines."""
        with suppress(OSError, ValueError):
            if path.resolve() in self._trusted_files:
                return None
            if self._is_accessible(path) and _is_usable_by_missions(path):
                return None
        return "the console uses only mission, site, map and sound files inside its folder, and no link; move it there"

    def read(self, name: str) -> StoredFile:
        """Returns the file's text, and the version to give to `save`. Raises NotFound or Unprocessable."""
        if not (self.is_editable(name) and Path(name).is_file()):
            raise _no_such_file(name)
        data = Path(name).read_bytes()
        _, text, _ = _decode(name, data)
        return StoredFile(text=text, version=_version_of(data))

    def save(self, name: str, text: str, version: str | None) -> str:
        """Writes the file in the encoding that it had, and returns its new version. Raises ApiError or OSError.

        Args:
            version: that of the file which is to be replaced. With None, only a new file is made.
        """
        self.require_editable(name, text)
        path = Path(name)
        with self._save_lock:
            old_data = path.read_bytes() if path.exists() else None
            version_on_disk = None if old_data is None else _version_of(old_data)
            if version != version_on_disk:
                cause = "is there already" if version is None else "has changed on disk since you opened it"
                raise Conflict(f"{name} {cause}; copy what you wrote, and open it again")
            byte_order_mark, _, encoding = _decode(name, old_data or b"")
            if path.parent == _MISSIONS_FOLDER:
                path.parent.mkdir(exist_ok=True)
            if not path.parent.is_dir():
                raise NotFound(f"there is no folder {quote(path.parent.as_posix())}; save it in missions")
            new_text = byte_order_mark + text
            write_atomically(path, new_text, encoding)
            return _version_of(new_text.encode(encoding))

    def require_editable(self, name: str, text: str) -> None:
        """Raises NotFound if the file may not be edited, and Unprocessable if it may not be given that text."""
        if not self.is_editable(name):
            raise _no_such_file(name)
        if _UNWRITABLE_CHARACTER.search(text) or not _is_mission_or_site(Path(name), _keys_of_text(text)):
            raise Unprocessable(f"{name} would be no mission or site file; it needs a key such as steps or places")

    def _is_accessible(self, path: Path) -> bool:
        """Returns whether the path is inside the folder, and is not hidden, private, or reached through a link."""
        try:
            absolute = Path(os.path.normpath(self._root / path))
            parts = absolute.relative_to(self._root).parts  # raises ValueError for a path outside the folder
            is_linked = absolute != (self._root / path).resolve()
            is_private = any(_is_same_file(absolute, private) for private in self._private_files)
        except (OSError, ValueError, RuntimeError):
            return False
        is_hidden = any(part.startswith(".") for part in parts)
        return not (is_linked or is_private or is_hidden)


def _is_plain_relative_path(name: str) -> bool:
    """Returns whether the name is relative, never goes up, and is written in the one normal way."""
    path = Path(name)
    is_normalised = PurePosixPath(name).as_posix() == name and ".." not in path.parts
    return bool(_PORTABLE_FILE_NAME.fullmatch(name)) and is_normalised and not path.is_absolute()


def _is_same_file(one: Path, other: Path) -> bool:
    # Some disks ignore case.
    if str(one).casefold() == str(other).casefold():
        return True
    return one.exists() and other.exists() and one.samefile(other)


def _is_usable_by_missions(path: Path) -> bool:
    """Returns whether the file is a picture, a cloud, a sound, a mission, a site or a floor plan."""
    if path.suffix.lower() in _MEDIA_SUFFIXES:
        return True
    if path.suffix not in _YAML_SUFFIXES:
        return False
    if not path.exists():  # it has no lines to quote, and may be a draft
        return True
    keys = _keys_of_file(path)
    return _is_mission_or_site(path, keys) or bool(keys & _FLOOR_PLAN_KEYS)


def _is_mission_or_site(path: Path, keys: frozenset[str]) -> bool:
    if "steps" in keys:
        return True
    if keys & (_SETTINGS_KEYS | _FLOOR_PLAN_KEYS):
        return False
    return bool(keys & _MISSION_KEYS) or path.parent.name == _MISSIONS_FOLDER.name


def _keys_of_file(path: Path) -> frozenset[str]:
    """Returns the file's top-level keys. A file that cannot be read gets those of settings, so that it is refused."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
            return _SETTINGS_KEYS
        data = path.read_bytes()
    except OSError:
        return _SETTINGS_KEYS
    try:
        _, text, _ = decode_for_editing(data)
    except Uneditable:
        text = data.decode(errors="replace")
    return _keys_of_text(text)


def _keys_of_text(text: str) -> frozenset[str]:
    """Returns the top-level keys, even of a text with a mistake in it."""
    # The pattern finds the keys after a mistake. The parser finds those in quotes or braces, up to the first mistake.
    keys = set(_UNINDENTED_KEY.findall(text))
    depth = 0
    is_key = True  # the nodes of a mapping are its keys and their values by turns
    with suppress(yaml.YAMLError):
        for event in yaml.parse(text, LOADER):
            if isinstance(event, yaml.NodeEvent) and depth == 1:
                if is_key:
                    keys.add(getattr(event, "value", ""))
                is_key = not is_key
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            if depth > _MAX_YAML_DEPTH:
                break
    return frozenset(keys)


def _decode(name: str, data: bytes) -> tuple[str, str, str]:
    """Returns the byte-order mark, the text after it, and the encoding. Raises Unprocessable."""
    try:
        return decode_for_editing(data)
    except Uneditable:
        raise Unprocessable(f"{name} is not in UTF-8, and an edit would lose some of it; save it as UTF-8") from None


def _version_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_VERSION_CHARS]


def _no_such_file(name: str) -> NotFound:
    return NotFound(f"{quote(name)} is no mission or site file in the console's folder")
