"""Gives py_trees the clock and the blackboard of the run that is being ticked.

py_trees keeps its blackboard in class attributes, and reads the time from a module. So those are replaced while any run
is inside py_trees, and put back when the last one leaves. To other threads they behave as the originals.
"""

import copy
import threading
import time
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from py_trees import decorators, timers
from py_trees.blackboard import Blackboard

from g1bt.steps.context.bundle import Context
from g1bt.steps.context.tree_scope import TreeScope
from g1bt.syntax.scope import variable_slot

# The run's signals, variables and params can be read under this.
_G1BT_NAMESPACE = "/g1bt/"


@dataclass(eq=False, slots=True)
class _IsolatedBlock:
    """One `with isolated(...)` that has not been left yet."""

    context: Context
    tree_scope: TreeScope | None


# Those of this thread. The last one counts.
_open_blocks: ContextVar[tuple[_IsolatedBlock, ...]] = ContextVar("open_blocks", default=())


@contextmanager
def isolated(context: Context, tree_scope: TreeScope | None = None) -> Iterator[None]:
    """Within the block, py_trees has this run's blackboard and, if a tree's scope is given, that tree's clock."""
    block = _IsolatedBlock(context, tree_scope)
    _open_blocks.set((*_open_blocks.get(), block))
    _patch.acquire()
    try:
        yield
    finally:
        _patch.release()
        # Two Simulations need not be closed in the reverse of the order in which they were opened.
        _open_blocks.set(tuple(other for other in _open_blocks.get() if other is not block))


def _current_block() -> _IsolatedBlock | None:
    blocks = _open_blocks.get()
    return blocks[-1] if blocks else None


class _PyTreesPatch:
    """The replacements in py_trees, with a count of the blocks in any thread that need them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open_block_count = 0
        self._originals: dict[tuple[object, str], object] = {}  # by owner and attribute

    def acquire(self) -> None:
        with self._lock:
            self._open_block_count += 1
            if self._open_block_count == 1:
                self._replace(Blackboard, "storage", _RunStorage("storage", Blackboard.storage))
                # These say who has registered which key. Shared, they would refuse a second run its exclusive keys.
                self._replace(Blackboard, "metadata", _PerRunTable("metadata", Blackboard.metadata))
                self._replace(Blackboard, "clients", _PerRunTable("clients", Blackboard.clients))
                self._replace(timers, "time", _RunTimeModule())
                self._replace(decorators, "time", _RunTimeModule())

    def release(self) -> None:
        with self._lock:
            self._open_block_count -= 1
            if self._open_block_count == 0:
                for (owner, attribute), original in self._originals.items():
                    setattr(owner, attribute, original)
                self._originals.clear()

    def _replace(self, owner: object, attribute: str, replacement: object) -> None:
        self._originals[owner, attribute] = getattr(owner, attribute)
        setattr(owner, attribute, replacement)


_patch = _PyTreesPatch()


class _RunTimeModule:
    """Stands in for the `time` module. Inside a run, its clocks are that of the tree that is being ticked."""

    def __getattr__(self, name: str) -> Any:
        block = _current_block()
        tree_scope = None if block is None else block.tree_scope
        if tree_scope is not None and name in ("time", "monotonic"):
            return lambda: tree_scope.clock
        return getattr(time, name)


class _PerRunTable(MutableMapping[Any, Any]):
    """Stands in for one of the blackboard's dicts. Each run has a copy of its own, and other code has the original."""

    def __init__(self, name: str, original: dict[Any, Any]) -> None:
        self._name = name
        self._original = original

    @property
    def _entries(self) -> dict[Any, Any]:
        """The caller's dict. A run begins with a copy of what was there before it, as from behaviours' constructors."""
        block = _current_block()
        if block is None:
            return self._original
        state = block.context.py_trees
        if state.blackboard is None:
            state.blackboard = {}
        if self._name not in state.blackboard:
            snapshot = self._original.copy()  # another thread may be adding to the original
            state.blackboard[self._name] = {key: _copy_if_possible(value) for key, value in snapshot.items()}
        entries: dict[Any, Any] = state.blackboard[self._name]
        return entries

    def __getitem__(self, key: Any) -> Any:
        return self._entries[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._entries[key] = value

    def __delitem__(self, key: Any) -> None:
        del self._entries[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)

    def copy(self) -> dict[Any, Any]:
        return self._entries.copy()


class _RunStorage(_PerRunTable):
    """The blackboard's values. Inside a run, those under /g1bt/ are the run's own, and can only be read."""

    def __getitem__(self, key: str) -> Any:
        block = _current_block()
        if block is None or not key.startswith(_G1BT_NAMESPACE):
            return self._entries[key]
        value = _value_in_run(block.context, key.removeprefix(_G1BT_NAMESPACE))
        if value is None:
            raise KeyError(key)
        return value

    def __setitem__(self, key: str, value: Any) -> None:
        if _current_block() is not None and key.startswith(_G1BT_NAMESPACE):
            raise PermissionError(f"{key} is g1bt's, and can only be read; write under another name")
        self._entries[key] = value


def _value_in_run(context: Context, name: str) -> Any:
    """Returns the value of a signal, a variable or a param, or None if it has none."""
    readers = context.signals.readers
    if name in readers:
        return readers[name]()
    # py_trees reads /g1bt/pose.x as the attribute x of /g1bt/pose.
    prefix = f"{name}."
    readings = {signal.removeprefix(prefix): read() for signal, read in readers.items() if signal.startswith(prefix)}
    fresh_readings = {part: value for part, value in readings.items() if value is not None}
    if fresh_readings:
        return SimpleNamespace(**fresh_readings)
    return copy.deepcopy(_variable_or_param(context, name))


def _variable_or_param(context: Context, name: str) -> Any:
    """Returns the mission's variable of that name, else that of the latest loop or routine, else the param."""
    mission_slot = variable_slot(name)
    if mission_slot in context.variables:
        return context.variables[mission_slot]
    for slot, value in reversed(context.variables.items()):
        slot_without_owner, _, _ = slot.partition("@")
        if slot_without_owner == mission_slot:
            return value
    return context.settings.params.get(name)


def _copy_if_possible(value: Any) -> Any:
    try:
        return copy.deepcopy(value)
    except (TypeError, copy.Error):  # such as a lock or a socket
        return value
