"""The `expect` key of a scenario file."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from g1bt.syntax.expressions.compiler import Condition
from g1bt.syntax.fields import Count, Distance, Duration, Model, PlaceRef, Text

# Where a list is expected, one item may stand alone.
_ONE_OR_MORE = BeforeValidator(lambda raw: raw if isinstance(raw, list) else [raw])

Conditions = Annotated[list[Condition], _ONE_OR_MORE]
Texts = Annotated[list[Text], _ONE_OR_MORE]
Statuses = Annotated[list[Literal["success", "failure", "aborted", "any"]], _ONE_OR_MORE]


class Bounds(Model):
    """A range that includes both its ends."""

    min: float = 0.0
    max: float = math.inf

    @model_validator(mode="before")
    @classmethod
    def _is_a_range(cls, raw: Any) -> Any:
        if isinstance(raw, str):
            raise ValueError(f"give min, max or both, as in {{max: {raw}}}")
        return raw

    @model_validator(mode="after")
    def _is_in_order(self) -> "Bounds":
        if self.min > self.max:
            raise ValueError("min is above max, so nothing could pass; swap them")
        return self


class DurationBounds(Bounds):
    """A range of seconds."""

    min: Duration = 0.0
    max: Duration = math.inf


class DistanceBounds(Bounds):
    """A range of metres."""

    min: Distance = 0.0
    max: Distance = math.inf


class Expectations(Model):
    """What must come of a scenario's run."""

    status: Statuses = Field(["success"], min_length=1, description="How the run ends")
    reason: Texts = Field([], description="Text in the reason for that end")
    visited: Annotated[list[PlaceRef], _ONE_OR_MORE] | None = Field(None, description="Where its walks end, in order")
    skipped: Texts | None = Field(None, description="The places that a patrol skips, in order")
    ends_at: PlaceRef | None = Field(None, description="Where it stands at the end")
    duration: DurationBounds | None = Field(None, description="Bounds on the run's time")
    distance: DistanceBounds | None = Field(None, description="Bounds on how far it walks")
    always: Conditions = Field([], description="True all the time")
    never: Conditions = Field([], description="False all the time")
    eventually: Conditions = Field([], description="Come true, in this order")
    said: Texts = Field([], description="Text in what it says, in this order")
    log: Texts = Field([], description="Text in the log, in this order")
    not_said: Texts = Field([], description="Text that is in nothing it says")
    not_logged: Texts = Field([], description="Text that is nowhere in the log")
    played: Texts = Field([], description="Text in the names of the files that it plays, in this order")
    photos: Count | Texts | None = Field(
        None, union_mode="left_to_right", description="Text in the labels of its photos, in this order; or how many"
    )
    sent: Texts = Field(
        [], description="Text in the endpoints that it calls, each with its data as JSON, in this order"
    )
    uses: Texts = Field([], description="Verbs that are at work while the robot moves")
    saved_maps: Texts | None = Field(None, description="The addresses of the maps that it saves")
