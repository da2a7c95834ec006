"""What the nodes of one tree share."""

from dataclasses import dataclass

from g1bt.navigation.request import NavRequest
from g1bt.steps.context.return_point import ReturnPoint


@dataclass(eq=False, slots=True)
class TreeScope:
    """There is one for each guard's steps, and one for the mission's steps and its `finally`."""

    # A lower number goes first. Guards count from 0 in the order of the file, and the mission comes after them.
    priority: int
    # Seconds. It runs only while this tree is ticked.
    clock: float = 0.0
    return_point: ReturnPoint | None = None
    # A guard has walked the robot since this tree was last ticked.
    displaced: bool = False
    walk_back: NavRequest | None = None
