"""The runs that have ended, from their records. A summary of each is kept beside them, so that few are ever read."""

import json
import os
import re
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from g1bt.common.errors import BadInput
from g1bt.console.errors import NotFound
from g1bt.records.files import GZIP_SUFFIX, SUFFIX, beside
from g1bt.records.reader import Record
from g1bt.records.schema import Entry
from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import quote

_INDEX = ".history-2.json"


class History:
    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most_bytes = folder, most_bytes
        self._lock = threading.Lock()
        # By file name: its size and time, and its summary, or None for what is no record.
        self._known: dict[str, list[Entry | list[int] | None]] = {}
        self._unsaved = False
        with suppress(OSError, ValueError, AttributeError):
            stored = json.loads((folder / _INDEX).read_text(encoding="utf-8"))
            self._known = {name: pair for name, pair in stored.items() if isinstance(pair, list) and len(pair) == 2}

    def newest(self, limit: int | None = None) -> list[Entry]:
        files = self._files()
        found = [summary for file in list(files.values())[:limit] if (summary := self._summary(file))]
        self._save({file.name for file in files.values()})
        return found

    def has(self, id: str) -> bool:
        return any(self._folder.glob(f"{id}.*"))

    def summary(self, id: str) -> Entry:
        return self._find(id)[1]

    def path(self, id: str) -> Path:
        return self._find(id)[0]

    def prune(self) -> None:
        """The oldest go first, but never the newest, nor a record that the console did not make, nor a map."""
        used = 0
        for file in self._files().values():
            if (summary := self._summary(file)) and summary["by"]:
                photos, first = beside(Path(file.path), ".photos"), not used
                with suppress(OSError):
                    used += file.stat().st_size + sum(photo.stat().st_size for photo in photos.glob("*"))
                    if used > self._most_bytes and not first:
                        Path(file.path).unlink()
                        shutil.rmtree(photos, ignore_errors=True)

    def _find(self, id: str) -> tuple[Path, Entry]:
        if (file := self._files().get(id)) and (summary := self._summary(file)):
            return Path(file.path), summary
        raise NotFound(f"there is no run {quote(id)}")

    def _files(self) -> dict[str, "os.DirEntry[str]"]:
        """By id, newest first."""
        dated = []
        with suppress(OSError), os.scandir(self._folder) as entries:
            for file in entries:
                if file.name.endswith((SUFFIX, GZIP_SUFFIX)) and file.is_file(follow_symlinks=False):
                    with suppress(OSError):
                        changed = file.stat().st_mtime
                        named = re.match(r"\d{8}-\d{6}", file.name)
                        stamp = named[0] if named else time.strftime("%Y%m%d-%H%M%S", time.localtime(changed))
                        dated.append((stamp, changed, file.name, file))
        return {_id_of(name): file for _, _, name, file in sorted(dated, reverse=True)}

    def _summary(self, file: "os.DirEntry[str]") -> Entry | None:
        stamp = [file.stat().st_size, file.stat().st_mtime_ns]
        if (known := self._known.get(file.name, [None]))[0] != stamp:
            known = [stamp, _summarise(Path(file.path))]
            with self._lock:
                self._known[file.name], self._unsaved = known, True
        return known[1] if isinstance(known[1], dict) else None

    def _save(self, present: set[str]) -> None:
        with self._lock, suppress(OSError):
            self._known = {name: known for name, known in self._known.items() if name in present}
            if self._unsaved:
                self._unsaved = False
                write_atomically(self._folder / _INDEX, json.dumps(self._known))


def _id_of(name: str) -> str:
    return name.removesuffix(".gz").removesuffix(SUFFIX)


def _summarise(path: Path) -> Entry | None:
    try:
        record = Record(path)
        with record.reading():
            header: Entry = record.header
            last: Entry = record.ending() or {}
            console, result = header.get("console", {}), last.get("end")
            ours = console.get("id") == _id_of(path.name)  # a copy under another name is the user's to keep
            return {
                "id": _id_of(path.name),
                "mission": PureWindowsPath(next(iter(header["sources"]))).stem,
                "title": header["name"],
                "params": header["params"],
                "by": console["by"] if ours else None,
                "started": header["started"],
                "state": "ended",
                "result": result,
                "simulated": record.simulated,
                "resumable": not (result and result["status"] == "success") and console.get("by") != "home",
                "left": last.get("truth") and {"map": console.get("map"), "pose": last["truth"]},
            }
    except (BadInput, OSError):
        return None
