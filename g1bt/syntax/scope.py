"""What the names in a file stand for, at one point of it."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from g1bt.common.geometry import Place, Zone
from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.document import MOST_VALUES, walk
from g1bt.syntax.problems import Problems
from g1bt.syntax.text import lookalike
from g1bt.syntax.units import LARGEST, split_quantity
from g1bt.syntax.wording import listing, quote, suggest

Kind = Literal["number", "flag", "text", "list", "any"]
Lookup = Callable[[str], Any]

KIND_NAMES = {"number": "a number", "flag": "true or false", "text": "text", "list": "a list", "any": "any value"}
DEFAULT_TOLERANCE = 0.6

_FLAGS = {"true": True, "false": False}


class Name(NamedTuple):
    """A param (a constant, with no slot), or a variable or signal (read from its slot while the mission runs)."""

    kind: Kind
    slot: str | None = None
    # A constant's value; or every value that a variable can take, where they are known. As written in the file.
    choices: tuple[Any, ...] = ()
    # How many values each use of it adds to the mission.
    size: int = 0


SIGNAL_NAMES = {name: Name(signal.kind, name) for name, signal in SIGNALS.items()}


@dataclass
class _Expansion:
    """Params made of params can grow as fast as aliases can."""

    values: int = 0


@dataclass(frozen=True)
class Scope:
    problems: Problems = field(default_factory=Problems)
    places: Mapping[str, Place] = field(default_factory=dict)
    zones: Mapping[str, Zone] = field(default_factory=dict)
    names: ChainMap[str, Name] = field(default_factory=lambda: ChainMap({}, SIGNAL_NAMES))
    # Variables that only a step further down sets.
    later: frozenset[str] = frozenset()
    in_loop: bool = False
    tolerance: float = DEFAULT_TOLERANCE
    # Filled while reading: every signal that the file names.
    signals: set[str] = field(default_factory=set)
    expansion: _Expansion = field(default_factory=_Expansion)

    def inner(self, names: Mapping[str, Name], *, loop: bool = False) -> "Scope":
        if not names and not loop:
            return self
        return replace(self, names=self.names.new_child(dict(names)), in_loop=self.in_loop or loop)

    def knows(self, word: str) -> bool:
        return word in self.names or word in self.later

    def find(self, word: str, otherwise: str = "") -> Name:
        """Raises ValueError with the fix."""
        if name := self.names.get(word):
            if name.slot in SIGNALS:
                self.signals.add(word)
            self.expansion.values += name.size
            if name.size and self.expansion.values > MOST_VALUES:
                raise ValueError(f"with its params filled in, the mission passes the limit of {MOST_VALUES:,} values")
            return name
        if word not in self.later:
            fix = suggest(word, [*self.names, *sorted(self.later)], otherwise)
            if parts := [name for name in SIGNALS if name.startswith(f"{word}.")]:
                fix = f"name a part of it: {listing(parts, 4)}"
            raise ValueError(f"unknown name {quote(word)}: no param, variable or signal; {fix}")
        if not self.in_loop:
            raise ValueError(f"{quote(word)} is used before it is set; set it earlier, or give it a value in params")
        return Name("any", variable_slot(word))

    def place(self, name: str) -> Place:
        if name not in self.places:
            fix = suggest(name, self.places, "" if self.places else "define it under places, or give [x, y]")
            if re.fullmatch(r"[(\s]*[-.\d]+\s*,[^a-z]*(deg)?\)?", name):
                fix = f"a pose has square brackets: [{name.strip('( )')}]"
            raise ValueError(f"unknown place {quote(name)}; {lookalike(name) or fix}")
        return self.places[name]

    def zone(self, name: str) -> Zone:
        if name not in self.zones:
            fix = suggest(name, self.zones, "" if self.zones else "define it under zones")
            raise ValueError(f"unknown zone {quote(name)}; {fix}")
        return self.zones[name]

    def interpret(self, raw: Any) -> Any:
        """What a value, as written, is in an expression."""
        if isinstance(raw, list):
            return [self.interpret(item) for item in raw]
        if not isinstance(raw, str):
            return raw
        if getattr(raw, "plain", True) and raw not in self.places:
            if raw.lower() in _FLAGS:
                return _FLAGS[raw.lower()]
            if (parts := split_quantity(raw)) and abs(parts[0]) <= LARGEST:
                return parts[0]
        return str(raw)

    def constant(self, raw: Any) -> Name:
        return Name(kind_of(self.interpret(raw)), None, (raw,), _size(raw))

    def one_of(self, slot: str, choices: Sequence[Any]) -> Name:
        kinds = {kind_of(self.interpret(choice)) for choice in choices}
        return Name(kinds.pop() if len(kinds) == 1 else "any", slot, tuple(choices), _size(list(choices)) // 10)


def variable_slot(name: str, owner: str = "") -> str:
    """Where a variable is kept. A loop's own variable belongs to that loop, so that two loops may share a name."""
    return f"${name}@{owner}" if owner else f"${name}"


def _size(raw: Any) -> int:
    return sum(1 + len(value) // 100 if isinstance(value, str) else 1 for value in walk(raw)) - 1


def kind_of(value: object) -> Kind:
    if isinstance(value, bool):
        return "flag"
    if isinstance(value, int | float):
        return "number"
    return "text" if isinstance(value, str) else "list" if isinstance(value, list) else "any"


def check_variable_name(name: str) -> str:
    """Raises ValueError for a name that `$name` or an expression could not reach."""
    if name in SIGNALS or name.lower() in (*_FLAGS, "and", "or", "not", "in"):
        raise ValueError(f"{quote(name)} is a signal or a word of the language; choose another name")
    if not name.isidentifier():
        raise ValueError(f"{quote(name)} cannot be a name; use letters, digits and _, with a letter first and no $")
    return str(name)
