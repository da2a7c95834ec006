"""A mission as it is once it has been read and checked."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field

from g1bt.maps.site import DEFAULT_CLEARANCE_M, Site
from g1bt.mission.target import SimulationSetup
from g1bt.robot.link import RequiredInterfaces
from g1bt.robot.readings import BUTTONS
from g1bt.steps.context.settings import Settings
from g1bt.steps.declaration import Statement, Steps
from g1bt.steps.registry import StepFolders
from g1bt.syntax.expressions.compiler import Condition
from g1bt.syntax.fields import Angle, Distance, Duration, Flag, Model, Number, Percent, Text, described
from g1bt.syntax.problems import Position, Problem, Source
from g1bt.syntax.scope import Scope
from g1bt.syntax.wording import quote, suggest


def _check_button(name: str) -> str:
    """Returns the name. Raises ValueError if the remote has no such button."""
    if name not in (*BUTTONS, "none"):
        raise ValueError(f"the remote has no button {quote(name)}; {suggest(name, ('none', *BUTTONS))}")
    return name


_Button = Annotated[Text, AfterValidator(_check_button), described("button", {"enum": [*BUTTONS, "none"]})]


class Safety(Model):
    """The built-in limits. docs/safety.md gives the reason for each."""

    blocked_timeout: Duration = Field(30, description="Waiting at an obstacle fails the walk after this long")
    no_progress: Duration = Field(15, gt=0, description="Getting no nearer, with no obstacle, fails the walk")
    pose_gap: Duration = Field(12, gt=0, description="The longest time without a pose, while odometry carries it")
    blind_gap: Duration = Field(2, gt=0, description="The longest time with neither a pose nor odometry")
    pose_mismatch: Distance = Field(1, gt=0, description="How far a pose may jump or lag against odometry")
    battery_critical: Percent = Field(10, description="At or below this charge, stop, or refuse to start")
    motor_temp: Number = Field(85, description="The hottest that a motor's casing may be, in °C")
    winding_temp: Number = Field(120, description="The hottest that a motor's winding may be, in °C")
    motor_fault: Flag = Field(True, description="Stop when a motor of a leg or the waist reports a fault")
    tilt: Angle = Field(0.8, gt=0, description="The furthest that the pelvis may lean, in radians")
    silence: Duration = Field(3, gt=0, description="The longest time without any message, where `link_gap` is 0")
    link_gap: Duration = Field(10, description="An outage of the link up to this long is ridden out; 0 ends the run")
    stale_signal: Duration = Field(10, description="How long to hold for a signal that has gone stale before failing")
    clearance: Distance = Field(DEFAULT_CLEARANCE_M, gt=0, le=5, description="From a planned route to the nearest wall")
    pause_button: _Button = Field("F1", description="The remote's button that pauses and resumes, or `none`")

    @property
    def longest_outage(self) -> float:
        """The longest outage of the link that is ridden out, in seconds."""
        written = self.model_fields_set
        # A mission that sets the older limits on silence, and not `link_gap`, means them.
        keeps_older_limits = "link_gap" not in written and ("silence" in written or "blind_gap" in written)
        return 0.0 if keeps_older_limits else self.link_gap


class GuardRule(Model):
    """A condition that is watched all the time."""

    name: Text | None = Field(None, description="What to call it")
    when: Condition = Field(description="What fires it")
    lasting: Duration = Field(0, alias="for", description="How long `when` must hold first")
    do: Steps = Field(None, description="Steps that run to their end, even if `when` stops being true")
    until: Condition | None = Field(None, description="What `resume` waits for; that `when` is false again")
    timeout: Annotated[Duration, Field(gt=0)] | None = Field(None, description="Longer than this fails the mission")
    then: Literal["resume", "abort", "finish"] = Field("resume", description="What becomes of the mission after `do`")
    returns: Flag = Field(True, alias="return", description="Walk back to the interrupted step's place, after `do`")


class Guard(NamedTuple):
    """A guard at its place in the file, with its steps if it has any."""

    id: str
    at: Position
    rule: GuardRule
    do: Statement | None

    @property
    def name(self) -> str:
        return self.rule.name or self.rule.when.text


@dataclass(frozen=True, eq=False, repr=False)
class Mission:
    """What `g1bt.load` gives and `g1bt.run` takes. `name`, `path` and `warnings` are public; the rest may change."""

    name: str
    path: Path
    warnings: tuple[Problem, ...]

    sources: tuple[Source, ...]  # its own file, and then its includes
    overrides: dict[str, str]  # as they would stand after --set
    behaviours: StepFolders
    scope: Scope
    site: Site
    settings: Settings
    safety: Safety
    simulation: SimulationSetup
    variables: dict[str, Any]  # their values at the start, by slot
    guards: tuple[Guard, ...]
    steps: Statement
    final: Statement | None
    signals: frozenset[str]  # all that it reads
    needs: RequiredInterfaces
    from_python: bool = False  # it was made by `g1bt.from_tree`

    def statements(self) -> Iterator[Statement]:
        """Yields every statement: those of the steps, of `finally` and of the guards."""
        for root in filter(None, (self.steps, self.final, *(guard.do for guard in self.guards))):
            yield from root.walk()

    def __repr__(self) -> str:
        return f"<Mission {self.name!r} from {self.path}>"
