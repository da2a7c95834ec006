"""The mission as written, in plain values. `g1bt.testing.mission_spec` makes them from a loaded mission."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from g1bt.common.geometry import Place, Point, Zone
from g1bt.syntax.expressions.compiler import Expression

# The ids of the root nodes. Each guard has a tree too, which is named by the guard's id.
STEPS = "steps"
FINALLY = "finally"
RESUME = "resume"  # localises the robot at the start of a resumed run
MISSION_TREES = (STEPS, FINALLY)

# Stands for the verb of any custom step.
CUSTOM_VERB = ""
WALK_VERBS = ("goto", "patrol", "move")
TURN_VERBS = ("turn", "face")

OBSTACLE_SIGNALS = frozenset({"obstacle", "blocked_for"})


class HandSpec(NamedTuple):
    """What a `hand` step asks for."""

    to: str  # open or close
    side: str  # left, right or both


class StepSpec(NamedTuple):
    """One step of the mission."""

    verb: str
    label: str
    tree: str  # STEPS, FINALLY or a guard's id
    is_leaf: bool
    tolerance_m: float | None = None  # of a walk; None where a variable decides it
    length_m: float | None = None  # of a move
    # How long its own settings let it stand at one spot. This is added to the time that counts as a hang.
    allowed_wait_s: float = 0.0
    is_open_ended_pause: bool = False
    hand: HandSpec | None = None


class GuardSpec(NamedTuple):
    """One guard of the mission."""

    id: str
    name: str
    when: Expression
    until: Expression | None
    must_last_s: float
    timeout_s: float | None
    then: Literal["resume", "abort", "finish"]
    may_walk: bool
    returns: bool  # the robot walks back to the interrupted step's place
    has_finish_step: bool

    @property
    def steps_id(self) -> str:
        """The id of the node that holds the guard's steps."""
        return f"{self.id}.do"


class LimitSpec(NamedTuple):
    """The limits under the mission's `safety` key."""

    battery_percent: float
    tilt_rad: float
    casing_temp_c: float
    winding_temp_c: float
    stops_on_motor_fault: bool
    pose_gap_s: float
    blind_gap_s: float
    silence_s: float
    link_gap_s: float  # 0 if no outage is ridden out
    pose_mismatch_m: float


class MissionSpec(NamedTuple):
    """All that the judge knows of a mission."""

    steps: Mapping[str, StepSpec]  # by node id
    guards: tuple[GuardSpec, ...]  # highest priority first
    limits: LimitSpec
    places: Mapping[str, Place]
    zones: Mapping[str, Zone]
    # Its result is true for a line that enters a keep-out mask.
    mask_across: Callable[[tuple[Point, Point]], object]
    signals: frozenset[str]
    pause_button: str
    has_pause_step: bool
    longest_gesture_hold_s: float

    def guard_of(self, tree: str) -> GuardSpec | None:
        """Returns the guard that owns a tree, or None for the mission's own trees."""
        for guard in self.guards:
            if guard.id == tree:
                return guard
        return None
