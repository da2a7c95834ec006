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

    # Localisation.
    LOCALISES = auto()  # it gives the robot a pose on a map that exists
    STARTS_MAPPING = auto()  # it gives the robot a pose on a new map
    ENDS_LOCALISATION = auto()  # the robot has no pose after it

    # Motion.
    VISITS_PLACES = auto()  # it walks to places that the operator can skip
    TURNS_ON_THE_SPOT = auto()
    PAUSES = auto()  # it holds the robot for its `duration`, or else until a step resumes
    RESUMES = auto()
    GESTURES = auto()  # it raises the arms

    # People and the lab.
    SPEAKS = auto()  # it always speaks its `text`, in its `language`
    ASKS = auto()  # its `text` is a question for a person
    LOGS = auto()  # its `text` goes to the log
    CALLS_AN_ENDPOINT = auto()

    # Control flow.
    RUNS_CHILDREN_IN_ORDER = auto()  # all of them, from the first
    LOOPS = auto()  # it runs its children again and again
    LEAVES_A_LOOP = auto()
    FINISHES_THE_MISSION = auto()
    NEVER_FAILS = auto()  # provided that its fields are valid
    ALWAYS_FAILS = auto()
    IS_A_MODIFIER = auto()  # it is a key beside another step's verb


class SpokenText(NamedTuple):
    """What a step speaks."""

    text: str
    language: str | None  # None for the mission's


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

    # The rest is for the built-in steps, and may change. The names are long, so that no lab's step has one by chance.

    _traits: ClassVar[tuple[Trait, ...]] = ()
    # The keys that stand beside the verb, and not under it.
    _keys_beside_verb: ClassVar[tuple[str, ...]] = ()
    # The short form may be a mapping with x and y.
    _takes_pose: ClassVar[bool] = False
    # The field that names a map on the robot. Where it is left out, the step needs the mission's `map`.
    _map_address_key: ClassVar[str | None] = None

    # How it is read. Below, `fields` are as written: they may have mistakes, or depend on variables.

    @classmethod
    def _expand_short_form(cls, value: Any) -> dict[str, Any]:
        """Returns the fields that the value after the verb stands for."""
        short = str(cls.short)
        if not isinstance(value, YamlMapping) or cls._keys_beside_verb:
            return {short: value}
        is_a_pose = cls._takes_pose and ("x" in value or "y" in value) and short not in value
        if not is_a_pose:
            return dict(value)
        other_fields = {key: part for key, part in value.items() if key in cls.model_fields and key not in POSE_KEYS}
        pose = YamlMapping({key: part for key, part in value.items() if key not in other_fields})
        pose.at = value.at
        return {short: pose, **other_fields}

    @classmethod
    def _variables_in_branch(cls, key: str, fields: Mapping[str, Any], scope: Scope, owner: str) -> Mapping[str, Name]:
        """Returns the variables that it gives to the steps under `key`. `owner` is its statement's id."""
        return {}

    @classmethod
    def _variables_assigned(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        """Returns the variables that it sets for the steps after it. `step` is its statement's, and may be None."""
        return {}

    def _problems_with_fields(self) -> Iterator[tuple[Severity, str]]:
        """Yields what is wrong or odd about a step whose fields are each valid."""
        return iter(())

    # What it needs. All of this is looked for before the robot moves.

    @classmethod
    def _required_interfaces(cls, fields: Mapping[str, Any]) -> tuple[Interface, ...]:
        """Returns the parts of the robot that it uses, when it is written with these fields."""
        declared = getattr(cls, "requires", ())
        if not isinstance(declared, tuple | list):  # a lab's own method or constant of that name
            return ()
        return tuple(name for name in get_args(Interface) if name in declared)

    @classmethod
    def _endpoint_called(cls, fields: Mapping[str, Any]) -> str | None:
        """Returns the name of the lab's endpoint that it calls, if that is known before the run."""
        return None

    def _text_spoken(self) -> SpokenText | None:
        """Returns what the robot says for it, if anything."""
        return None

    def _sound_file_played(self) -> str | None:
        """Returns the file that it plays, as written in its short field."""
        return None

    def _preset_gesture(self) -> str | None:
        """Returns the name or the id of the robot's own gesture that it makes."""
        return None

    def _taught_motions(self) -> tuple[str, ...]:
        """Returns the taught motions that it plays."""
        return ()

    # What it will do, for the checks of the whole mission.

    @classmethod
    def _loops_for_ever(cls, fields: Mapping[str, Any], step: Any) -> bool:
        """Whether only a failure or a `break` can end it. `step` is its statement's, and may be None."""
        return False

    def _start_place(self) -> Place | None:
        """Returns where it takes the robot to stand, for a step that localises."""
        return None

    def _destination_places(self) -> tuple[Place, ...]:
        """Returns the places that it walks to, as they are written."""
        return ()

    def _relative_distance_m(self) -> float | None:
        """Returns how far it walks, for a step that goes straight from wherever the robot stands."""
        return None

    def _estimated_standing_time_s(self) -> float | None:
        """Returns about how long it takes, for a step that does not move the robot. None means unknown."""
        return None


class Declaration(NamedTuple):
    """A verb: its fields, and the action that runs it."""

    model: type[Step]
    action: Any  # a subclass of Action
    # For a custom step: where it is written, and what a mission that uses it is told.
    at: Position | None = None
    problems: tuple[Problem, ...] = ()


@dataclass(eq=False, slots=True)
class Statement:
    """A step at its place in the file. Its id comes from that place, so it is the same in every run."""

    id: str
    at: Position
    declaration: Declaration
    label: str
    scope: Scope
    # As written, with params filled in. A value that depends on a variable or signal is a RuntimeValue.
    fields: dict[str, Any] = field(default_factory=dict)
    # None if a field is a RuntimeValue, or wrong.
    step: Step | None = None
    # The step with each value that its RuntimeValues can take, where those are known.
    variants: tuple[Step, ...] = ()
    # Those of its children that are the lists under a key, such as `then` or `do`.
    branches: dict[str, "Statement"] = field(default_factory=dict)
    children: list["Statement"] = field(default_factory=list)
    # Its label is the `name` that it was given, and not its verb and value.
    has_own_name: bool = False

    @property
    def model(self) -> type[Step]:
        return self.declaration.model

    @property
    def known_steps(self) -> tuple[Step, ...]:
        """The steps that it can turn out to be, as far as that is known before the run."""
        return (self.step,) if self.step else self.variants

    @property
    def destinations(self) -> list[Place]:
        """Every place that the statement itself may walk to, as far as that is known before the run."""
        return [place for step in self.known_steps for place in step._destination_places()]

    @property
    def built_in(self) -> bool:
        return self.model.__module__.startswith("g1bt.")

    @property
    def may_walk(self) -> bool:
        """Whether it, or any step below it, may walk. A custom step need not declare that it does."""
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
        """Yields this statement and all below it, in the order of the file."""
        pending = [self]
        while pending:
            statement = pending.pop()
            yield statement
            pending.extend(reversed(statement.children))
