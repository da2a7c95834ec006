"""The runs that have ended, from their records. A summary of each is cached beside them, so that few are ever read."""

import json
import os
import re
import shutil
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple, cast

from g1bt.common.errors import BadInput
from g1bt.console.errors import NotFound
from g1bt.console.schema import RecordedRunInfo, SimulatedPosition
from g1bt.records.files import GZIP_SUFFIX, SUFFIX, beside
from g1bt.records.reader import Record
from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import quote

# The number goes up with each release whose summaries have new keys.
_CACHE_FILE = ".history-2.json"
# The name of a record, and so the id of a run, begins with the time of its start.
_TIMESTAMP_FORMAT = "%Y%m%d-%H%M%S"
_TIMESTAMP = re.compile(r"\d{8}-\d{6}")


class _CachedSummary(NamedTuple):
    """What is known of one file. The cache stores it as a JSON list."""

    file_version: list[int]  # the file's size, and the time of its last change
    summary: RecordedRunInfo | None  # None for a file that is no record


class _RecordFile(NamedTuple):
    """A file that is named as a record. These sort by age."""

    timestamp: str
    modified_at: float
    name: str
    entry: "os.DirEntry[str]"

    @property
    def path(self) -> Path:
        return Path(self.entry.path)


class History:
    """The records in one folder, whether the console made them or not."""

    def __init__(self, folder: Path, max_bytes: int) -> None:
        self._folder = folder
        self._max_bytes = max_bytes
        self._lock = threading.Lock()
        self._cache = _load_cache(folder / _CACHE_FILE)  # by file name
        self._cache_is_dirty = False

    def newest(self, limit: int | None = None) -> list[RecordedRunInfo]:
        """Returns the summaries of all files, or of the `limit` newest, newest first."""
        files = list(self._files_by_id().values())
        summaries = [self._summary_of(file) for file in files[:limit]]
        self._save_cache({file.name for file in files})
        return [summary for summary in summaries if summary]

    def has(self, id: str) -> bool:
        """Returns whether any file has that name before its suffix."""
        return any(self._folder.glob(f"{id}.*"))

    def summary(self, id: str) -> RecordedRunInfo:
        """Returns the summary of a run. Raises NotFound."""
        _, summary = self._find(id)
        return summary

    def path(self, id: str) -> Path:
        """Returns the record of a run. Raises NotFound."""
        path, _ = self._find(id)
        return path

    def prune(self) -> None:
        """Deletes the oldest of the console's own records, with their photos, until the rest fit the space.

        It never deletes the newest, a record that the console did not make, or a map.
        """
        used_bytes = 0
        for file in self._files_by_id().values():
            summary = self._summary_of(file)
            if not summary or not summary["by"]:
                continue
            is_newest = used_bytes == 0
            photo_folder = beside(file.path, ".photos")
            with suppress(OSError):
                photo_bytes = sum(photo.stat().st_size for photo in photo_folder.glob("*"))
                used_bytes += file.entry.stat().st_size + photo_bytes
                if used_bytes > self._max_bytes and not is_newest:
                    file.path.unlink()
                    shutil.rmtree(photo_folder, ignore_errors=True)

    def _find(self, id: str) -> tuple[Path, RecordedRunInfo]:
        file = self._files_by_id().get(id)
        summary = self._summary_of(file) if file else None
        if not file or not summary:
            raise NotFound(f"there is no run {quote(id)}")
        return file.path, summary

    def _files_by_id(self) -> dict[str, _RecordFile]:
        """Returns the files that are named as records, newest first."""
        files = []
        with suppress(OSError), os.scandir(self._folder) as entries:
            for entry in entries:
                if entry.name.endswith((SUFFIX, GZIP_SUFFIX)) and entry.is_file(follow_symlinks=False):
                    with suppress(OSError):
                        files.append(_record_file(entry))
        return {_run_id_of(file.name): file for file in sorted(files, reverse=True)}

    def _summary_of(self, file: _RecordFile) -> RecordedRunInfo | None:
        stat = file.entry.stat()
        file_version = [stat.st_size, stat.st_mtime_ns]
        cached = self._cache.get(file.name)
        if cached is None or cached.file_version != file_version:
            cached = _CachedSummary(file_version, _summarise_file(file.path))
            with self._lock:
                self._cache[file.name] = cached
                self._cache_is_dirty = True
        return cached.summary

    def _save_cache(self, present_names: set[str]) -> None:
        with self._lock, suppress(OSError):
            self._cache = {name: cached for name, cached in self._cache.items() if name in present_names}
            if self._cache_is_dirty:
                self._cache_is_dirty = False
                write_atomically(self._folder / _CACHE_FILE, json.dumps(self._cache))


def timestamp_of(run_id: str) -> str:
    """Returns the start of an id, by which runs sort in the order of their start."""
    return run_id[: len("YYYYMMDD-HHMMSS")]


def _load_cache(path: Path) -> dict[str, _CachedSummary]:
    """Returns as much of the cache as can be read. The rest is made anew."""
    cache = {}
    with suppress(OSError, ValueError, AttributeError):
        for name, stored in json.loads(path.read_text(encoding="utf-8")).items():
            match stored:
                case [file_version, dict() as summary]:
                    cache[name] = _CachedSummary(file_version, cast(RecordedRunInfo, summary))
                case [file_version, _]:
                    cache[name] = _CachedSummary(file_version, None)
    return cache


def _record_file(entry: "os.DirEntry[str]") -> _RecordFile:
    """Dates the file by its name, or else, if it has been renamed, by its last change. Raises OSError."""
    modified_at = entry.stat().st_mtime
    if in_name := _TIMESTAMP.match(entry.name):
        timestamp = in_name.group()
    else:
        timestamp = time.strftime(_TIMESTAMP_FORMAT, time.localtime(modified_at))
    return _RecordFile(timestamp, modified_at, entry.name, entry)


def _run_id_of(file_name: str) -> str:
    return file_name.removesuffix(".gz").removesuffix(SUFFIX)


def _summarise_file(path: Path) -> RecordedRunInfo | None:
    """Returns None for a file that is no record, or is damaged."""
    try:
        record = Record(path)
        with record.reading():
            return _summarise(record, _run_id_of(path.name))
    except (BadInput, OSError):
        return None


def _summarise(record: Record, run_id: str) -> RecordedRunInfo:
    header = record.header
    console: Mapping[str, Any] = header.get("console", {})
    # A copy under another name is the user's to keep.
    is_consoles_own = console.get("id") == run_id
    mission_file = next(iter(header["sources"]))

    ending = record.ending()
    result = ending["end"] if ending else None
    succeeded = bool(result and result["status"] == "success")
    true_pose = ending.get("truth") if ending else None
    return RecordedRunInfo(
        id=run_id,
        mission=PureWindowsPath(mission_file).stem,  # the record may be from any system
        title=header["name"],
        params=header["params"],
        by=console["by"] if is_consoles_own else None,
        started=header["started"],
        state="ended",
        status=None,
        result=result,
        simulated=record.simulated,
        resumable=not succeeded and console.get("by") != "home",
        left=SimulatedPosition(map=console.get("map"), pose=true_pose) if true_pose else None,
    )
