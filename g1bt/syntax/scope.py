"""What the names in a file stand for, at one point of it: params, variables, signals, places and zones."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from g1bt.common.geometry import Place, Zone
from g1bt.robot.sensors import SIGNALS
from g1bt.syntax.document import MAX_VALUES, walk
from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.problems import Problems
from g1bt.syntax.units import MAX_MAGNITUDE, number_in
from g1bt.syntax.wording import listing, quote, suggest

Kind = Literal["number", "flag", "text", "list", "any"]
# Returns the current value in a variable's or a signal's slot, while the mission runs.
Lookup = Callable[[str], Any]

KIND_NAMES = {"number": "a number", "flag": "true or false", "text": "text", "list": "a list", "any": "any value"}
BOOLEAN_WORDS = {"true": True, "false": False}
DEFAULT_TOLERANCE_M = 0.6

_RESERVED_WORDS = (*BOOLEAN_WORDS, "and", "or", "not", "in")
_MAX_SIGNAL_PARTS_LISTED = 4
# For the limit on a mission's size: this many characters of text count as one more value, and so do this many of a
# variable's choices, which are only checked and never copied into the mission.
_CHARS_PER_VALUE = 100
_CHOICES_PER_VALUE = 10
_POSE_WITHOUT_SQUARE_BRACKETS = re.compile(r"[(\s]*[-.\d]+\s*,[^a-z]*(deg)?\)?")


class Name(NamedTuple):
    """A param (a constant, with no slot), or a variable or signal (read from its slot while the mission runs)."""

    kind: Kind
    slot: str | None = None
    # A constant's value; or every value that a variable can take, where they are known. As written in the file.
    choices: tuple[Any, ...] = ()
    # How many values each use of it adds to the mission.
    size: int = 0

    @property
    def constant_value(self) -> Any:
        """A param's value, as written in the file."""
        return self.choices[0]


_SIGNAL_NAMES = {name: Name(signal.kind, name) for name, signal in SIGNALS.items()}


@dataclass
class _ExpansionCounter:
    """Counts the values that uses of names add to a mission. Params made of params can grow as fast as aliases can."""

    values: int = 0


@dataclass(frozen=True)
class Scope:
    """The names that a value may use where it stands. Nested scopes share their problems and their signals."""

    problems: Problems = field(default_factory=Problems)
    places: Mapping[str, Place] = field(default_factory=dict)
    zones: Mapping[str, Zone] = field(default_factory=dict)
    names: ChainMap[str, Name] = field(default_factory=lambda: ChainMap({}, _SIGNAL_NAMES))
    # Variables that only a step further down sets.
    set_later: frozenset[str] = frozenset()
    in_loop: bool = False
    # How near to a place the robot must be for at() to hold.
    tolerance: float = DEFAULT_TOLERANCE_M
    # Filled while reading: every signal that the file names.
    signals: set[str] = field(default_factory=set)
    expansion: _ExpansionCounter = field(default_factory=_ExpansionCounter)

    def inner(self, names: Mapping[str, Name], *, loop: bool = False) -> "Scope":
        """Returns the scope of a nested block, which has these names too."""
        if not names and not loop:
            return self
        return replace(self, names=self.names.new_child(dict(names)), in_loop=self.in_loop or loop)

    def knows(self, word: str) -> bool:
        return word in self.names or word in self.set_later

    def find(self, word: str, general_fix: str = "") -> Name:
        """Returns what the word stands for, and records that it is used.

        Raises ValueError with a suggestion, or with `general_fix` if no known name is like the word.
        """
        if name := self.names.get(word):
            self._record_use(word, name)
            return name
        if word not in self.set_later:
            fix = self._fix_for_unknown(word, general_fix)
            raise ValueError(f"unknown name {quote(word)}: no param, variable or signal; {fix}")
        # In a loop, an earlier round may have set it.
        if not self.in_loop:
            raise ValueError(f"{quote(word)} is used before it is set; set it earlier, or give it a value in params")
        return Name("any", variable_slot(word))

    def place(self, name: str) -> Place:
        """Returns the place with that name. Raises ValueError with the fix."""
        if name in self.places:
            return self.places[name]
        if _POSE_WITHOUT_SQUARE_BRACKETS.fullmatch(name):
            fix = f"a pose has square brackets: [{name.strip('( )')}]"
        elif self.places:
            fix = suggest(name, self.places)
        else:
            fix = "define it under places, or give [x, y]"
        raise ValueError(f"unknown place {quote(name)}; {lookalike_hint(name) or fix}")

    def zone(self, name: str) -> Zone:
        """Returns the zone with that name. Raises ValueError with the fix."""
        if name in self.zones:
            return self.zones[name]
        fix = suggest(name, self.zones) if self.zones else "define it under zones"
        raise ValueError(f"unknown zone {quote(name)}; {fix}")

    def interpret(self, raw: Any) -> Any:
        """Returns what a written value is in an expression. Quoted text and the names of places stay text."""
        if isinstance(raw, list):
            return [self.interpret(item) for item in raw]
        if not isinstance(raw, str):
            return raw
        is_quoted = not getattr(raw, "plain", True)
        if is_quoted or raw in self.places:
            return str(raw)
        if raw.lower() in BOOLEAN_WORDS:
            return BOOLEAN_WORDS[raw.lower()]
        number = number_in(raw)
        if number is not None and abs(number) <= MAX_MAGNITUDE:
            return number
        return str(raw)

    def constant(self, raw: Any) -> Name:
        """Returns a param that has this written value."""
        return Name(kind_of(self.interpret(raw)), slot=None, choices=(raw,), size=_extra_values(raw))

    def one_of(self, slot: str, choices: Sequence[Any]) -> Name:
        """Returns a variable that can only take one of these written values."""
        kinds = {kind_of(self.interpret(choice)) for choice in choices}
        kind = kinds.pop() if len(kinds) == 1 else "any"
        return Name(kind, slot, tuple(choices), size=_extra_values(list(choices)) // _CHOICES_PER_VALUE)

    def _record_use(self, word: str, name: Name) -> None:
        if name.slot in SIGNALS:
            self.signals.add(word)
        self.expansion.values += name.size
        if name.size and self.expansion.values > MAX_VALUES:
            raise ValueError(f"with its params filled in, the mission passes the limit of {MAX_VALUES:,} values")

    def _fix_for_unknown(self, word: str, general_fix: str) -> str:
        signal_parts = [name for name in SIGNALS if name.startswith(f"{word}.")]
        if signal_parts:
            return f"name a part of it: {listing(signal_parts, _MAX_SIGNAL_PARTS_LISTED)}"
        return suggest(word, [*self.names, *sorted(self.set_later)], general_fix)


def variable_slot(name: str, owner: str = "") -> str:
    """Returns the key under which a variable is kept.

    A loop's own variable has that loop as its `owner`, so that two loops may share a name.
    """
    return f"${name}@{owner}" if owner else f"${name}"


def kind_of(value: object) -> Kind:
    if isinstance(value, bool):
        return "flag"
    if isinstance(value, int | float):
        return "number"
    if isinstance(value, str):
        return "text"
    if isinstance(value, list):
        return "list"
    return "any"


def check_variable_name(name: str) -> str:
    """Returns the name as plain text. Raises ValueError if `$name` or an expression could not refer to it."""
    if name in SIGNALS or name.lower() in _RESERVED_WORDS:
        raise ValueError(f"{quote(name)} is a signal or a word of the language; choose another name")
    if not name.isidentifier():
        raise ValueError(f"{quote(name)} cannot be a name; use letters, digits and _, with a letter first and no $")
    return str(name)


def _extra_values(raw: Any) -> int:
    """Returns by how many values a mission grows when one `$name` is replaced with this."""
    count = 0
    for value in walk(raw):
        count += 1
        if isinstance(value, str):
            count += len(value) // _CHARS_PER_VALUE
    return count - 1
