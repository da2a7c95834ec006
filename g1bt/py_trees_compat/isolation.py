"""Gives py_trees the clock and the blackboard of the run that is being ticked.

py_trees keeps its blackboard in a class attribute and reads the time from a module. So those two are replaced while
any run is inside py_trees, and put back when the last one leaves. To other threads they behave as the originals.
"""

import copy
import threading
import time
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

from py_trees import decorators, timers
from py_trees.blackboard import Blackboard

from g1bt.steps.context.bundle import Context
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.syntax.scope import variable_slot

PREFIX = "/g1bt/"

_run: ContextVar[tuple[Context, TreeScope | None] | None] = ContextVar("run", default=None)


@contextmanager
def inside(context: Context, layer: TreeScope | None = None) -> Iterator[None]:
    """Within the block, py_trees has this run's blackboard and, if a tree is given, that tree's clock."""
    before = _run.get()
    _run.set((context, layer))
    _patch.acquire()
    try:
        yield
    finally:
        _patch.release()
        _run.set(before)


class _Patch:
    """The replacements, with a count of the blocks that need them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._originals: list[tuple[Any, str, Any]] = []

    def acquire(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._replace(Blackboard, "storage", _Storage(Blackboard.storage))
                self._replace(timers, "time", _Clock())
                self._replace(decorators, "time", _Clock())

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            while self._users == 0 and self._originals:
                setattr(*self._originals.pop())

    def _replace(self, owner: Any, name: str, replacement: object) -> None:
        self._originals.append((owner, name, getattr(owner, name)))
        setattr(owner, name, replacement)


_patch = _Patch()


class _Clock:
    def __getattr__(self, name: str) -> Any:
        run = _run.get()
        if run is None or (layer := run[1]) is None or name not in ("time", "monotonic"):
            return getattr(time, name)
        return lambda: layer.clock


class _Storage(MutableMapping[str, Any]):
    def __init__(self, outside: dict[str, Any]) -> None:
        self._outside = outside

    @property
    def _entries(self) -> dict[str, Any]:
        """A run begins with a copy of what was written before it, as by the behaviours' constructors."""
        if (run := _run.get()) is None:
            return self._outside
        if run[0].py_trees.blackboard is None:
            run[0].py_trees.blackboard = {key: _copied(value) for key, value in self._outside.items()}
        return run[0].py_trees.blackboard

    def __getitem__(self, key: str) -> Any:
        if (run := _run.get()) is None or not key.startswith(PREFIX):
            return self._entries[key]
        if (value := _reading(run[0], key.removeprefix(PREFIX))) is None:
            raise KeyError(key)
        return value

    def __setitem__(self, key: str, value: Any) -> None:
        if _run.get() is not None and key.startswith(PREFIX):
            raise PermissionError(f"{key} is g1bt's, and can only be read; write under another name")
        self._entries[key] = value

    def __delitem__(self, key: str) -> None:
        del self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def _reading(context: Context, name: str) -> Any:
    if name in context.signals.readers:
        return context.signals.readers[name]()
    # py_trees reads /g1bt/pose.x as the attribute x of /g1bt/pose.
    parts = {
        key.partition(".")[2]: read() for key, read in context.signals.readers.items() if key.startswith(f"{name}.")
    }
    if parts := {part: value for part, value in parts.items() if value is not None}:
        return SimpleNamespace(**parts)
    slot, known = variable_slot(name), context.settings.params
    inner = (value for key, value in reversed(context.variables.items()) if key.partition("@")[0] == slot)
    return copy.deepcopy(context.variables[slot] if slot in context.variables else next(inner, known.get(name)))


def _copied(value: Any) -> Any:
    try:
        return copy.deepcopy(value)
    except (TypeError, copy.Error):  # a lock, a socket
        return value
