"""What a file says about a simulated run: where the robot starts, how it behaves, and what happens to it."""

from pydantic import ConfigDict, Field

from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.syntax.fields import Flag, Model, Percent, PlaceRef, Text


# A docstring here would become a description in the mission schema.
class SimulationSetup(Model):
    model_config = ConfigDict(title="Simulation")

    start: PlaceRef | None = Field(None, description="Where the robot stands; by default where init_pose first says.")
    battery: Percent = Field(100.0, description="The charge at the start.")
    localised: Flag = Field(False, description="Whether it knows its pose already; after a boot it does not.")
    quirks: Quirks = Field(default_factory=Quirks.model_construct, description="How it differs from a healthy robot.")
    replies: dict[Text, Text] = Field({}, description="What each of the lab's endpoints answers; else empty text.")
    events: list[SimulatedEvent] = Field(default_factory=list, description="What happens to it, and when.")
