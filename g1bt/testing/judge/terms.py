"""The mission as written, in plain values."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from g1bt.common.geometry import Place, Point, Zone
from g1bt.syntax.expressions.compiler import Expression

STEPS, FINALLY, RESUME = "steps", "finally", "resume"


class StepTerms(NamedTuple):
    verb: str  # empty for a custom step
    label: str
    layer: str  # STEPS, FINALLY or a guard's id
    leaf: bool
    tolerance: float | None = None  # None where a variable decides it
    length: float | None = None  # of a move
    # How long it may stand at one spot by its own words, beyond the judge's patience.
    patience: float = 0.0
    pause_for_good: bool = False
    hand: tuple[str, str] | None = None  # open or close, and the side


class GuardTerms(NamedTuple):
    id: str
    name: str
    when: Expression
    until: Expression | None
    lasting: float
    timeout: float | None
    then: str
    walks: bool
    returns: bool
    finishes: bool  # it has a finish step


class LimitTerms(NamedTuple):
    battery: float
    tilt: float
    casing: float
    winding: float
    motor_fault: bool
    pose_gap: float
    blind_gap: float
    silence: float
    link_gap: float
    pose_mismatch: float


class Terms(NamedTuple):
    steps: Mapping[str, StepTerms]
    guards: tuple[GuardTerms, ...]
    limits: LimitTerms
    places: Mapping[str, Place]
    zones: Mapping[str, Zone]
    masked: Callable[[tuple[Point, Point]], object]  # whether a line enters a keep-out mask
    signals: frozenset[str]
    pause_button: str
    pauses: bool  # it has a pause step
    longest_hold: float  # of a gesture's pose
