"""How a step is declared, and what one line of a mission becomes once it is read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, ClassVar, NamedTuple, get_args

from pydantic import SkipValidation

from g1bt.common.geometry import Place
from g1bt.robot.link import Interface
from g1bt.syntax.document import YamlMapping
from g1bt.syntax.fields import POSE_KEYS, Model, Verbatim, described
from g1bt.syntax.problems import Position, Problem, Severity
from g1bt.syntax.scope import Name, Scope


class Nested:
    """Marks a field that holds steps."""


Steps = Annotated[SkipValidation[Any], Nested, Verbatim, described("steps", {"x-steps": True})]


class Trait(Enum):
    """What a kind of step does. Other code asks for these, and not for a step's class."""

    LOCALISES = auto()  # it gives the robot a pose on a map
    VISITS_PLACES = auto()  # it walks to places that the operator can skip
    GESTURES = auto()  # it raises the arms
    CALLS_AN_ENDPOINT = auto()
    RUNS_CHILDREN_IN_ORDER = auto()  # all of them, from the first


class Step(Model):
    """The fields of a step. Checking, the editor schema and the reference page all come from this declaration."""

    verb: ClassVar[str]
    # The field that `verb: value` fills.
    short: ClassVar[str | None] = None
    # It moves the robot, so it cannot run beside another that does.
    moves: ClassVar[bool] = False
    # It ends in the tick in which it starts, so it can be a reactive node's condition.
    instant: ClassVar[bool] = False
    # The signals that it reads and the services that it calls. They are looked for before the robot moves.
    signals: ClassVar[tuple[str, ...]] = ()
    services: ClassVar[tuple[str, ...]] = ()
    # The parts of the robot that it uses. It has no default here, so that a lab's step may have a field of this name.
    requires: ClassVar[tuple[Interface, ...]]

    # The rest is for the built-in steps, and may change.
    _beside: ClassVar[tuple[str, ...]] = ()  # keys that stand beside the verb, not under it
    _takes_pose: ClassVar[bool] = False  # the short form may be a mapping with x and y
    _loops: ClassVar[bool] = False
    _traits: ClassVar[tuple[Trait, ...]] = ()

    @classmethod
    def _requires(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        """Returns the parts of the robot that it uses, when it is written with these fields."""
        declared = getattr(cls, "requires", ())
        return tuple(name for name in get_args(Interface) if isinstance(declared, tuple) and name in declared)

    @classmethod
    def _spell_out(cls, value: Any) -> dict[str, Any]:
        """The fields that the value after the verb stands for."""
        if not isinstance(value, YamlMapping) or cls._beside:
            return {str(cls.short): value}
        if not (cls._takes_pose and ("x" in value or "y" in value) and cls.short not in value):
            return dict(value)
        pose = YamlMapping(
            {key: part for key, part in value.items() if key not in cls.model_fields or key in POSE_KEYS}
        )
        pose.at = value.at
        return {str(cls.short): pose, **{key: part for key, part in value.items() if key not in pose}}

    @classmethod
    def _names_for(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        """The variables that the steps under `key` can use."""
        return {}

    @classmethod
    def _assigns(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        """The variables that it sets for the steps after it. `step` is None if it has mistakes or late values."""
        return {}

    def _remarks(self) -> Iterator[tuple[Severity, str]]:
        """What is odd about a step whose fields are all valid."""
        return iter(())

    def _start_place(self) -> Place | None:
        """Returns where it takes the robot to stand, for a step that localises."""
        return None

    def _taught_motions(self) -> tuple[str, ...]:
        """Returns the taught motions that it plays. They are looked for on the robot before the start."""
        return ()


class Declaration(NamedTuple):
    model: type[Step]
    action: Any  # the Action subclass that runs it
    # For a custom step: where it is written, and what a mission that uses it is told.
    at: Position | None = None
    remarks: tuple[Problem, ...] = ()


@dataclass(eq=False, slots=True)
class Statement:
    """A step at its place in the file. Its id comes from that place, so it is the same in every run."""

    id: str
    at: Position
    declaration: Declaration
    label: str
    scope: Scope
    # As written, with params filled in. A value that depends on a variable or signal is a Late.
    fields: dict[str, Any] = field(default_factory=dict)
    # None while a field is late, or wrong.
    step: Step | None = None
    # The step with each value that its late fields can take, where those are known.
    variants: tuple[Step, ...] = ()
    branches: dict[str, "Statement"] = field(default_factory=dict)
    children: list["Statement"] = field(default_factory=list)
    # Its label is the `name` that it was given, and not its verb and value.
    has_own_name: bool = False

    @property
    def model(self) -> type[Step]:
        return self.declaration.model

    @property
    def known_steps(self) -> tuple[Step, ...]:
        """All that it can turn out to be, as far as that is known before the run."""
        return (self.step,) if self.step else self.variants

    @property
    def built_in(self) -> bool:
        return self.model.__module__.startswith("g1bt.")

    @property
    def may_walk(self) -> bool:
        """Itself or any below it. A custom step need not declare that it walks."""
        return any(statement.model.moves or not statement.built_in for statement in self.walk())

    @property
    def in_a_guard(self) -> bool:
        return self.id.startswith("guards.")

    def has(self, trait: Trait) -> bool:
        return trait in self.model._traits

    def contains(self, trait: Trait) -> bool:
        """Whether it, or any step below it, has the trait."""
        return any(statement.has(trait) for statement in self.walk())

    def walk(self) -> Iterator["Statement"]:
        """Itself and all below it, in the order of the file."""
        pending = [self]
        while pending:
            statement = pending.pop()
            yield statement
            pending.extend(reversed(statement.children))
