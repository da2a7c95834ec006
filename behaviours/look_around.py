"""A custom step that moves: it asks the navigator for one goal after another."""

from pydantic import Field

import g1bt


class LookAround(g1bt.Step):
    """Turn to the left, to the right and back, resting at each side, so that a camera or the lidar sees the room.

    Example:
        - look_around: 50deg
    """

    verb = "look_around"
    short = "angle"
    moves = True

    angle: g1bt.Angle = Field(0.8, gt=0.4, le=1.4, description="How far to each side")
    rest: g1bt.Duration = Field(2, description="How long to look at each side")


class LookAroundAction(g1bt.Action[LookAround]):
    saved = ("spot", "turns")

    def start(self) -> None:
        self.spot = [self.signal("pose.x"), self.signal("pose.y"), self.signal("pose.yaw")]
        self.turns = [self.step.angle, -self.step.angle, 0.0]  # those that are left, from the first heading
        self.resting_until = 0.0

    def update(self) -> g1bt.Status:
        if not self.turns:
            return g1bt.Status.SUCCESS
        if self.now < self.resting_until:
            return g1bt.Status.RUNNING
        x, y, yaw = self.spot
        status = self.goto((x, y, yaw + self.turns[0]))
        if status is not g1bt.Status.SUCCESS:
            return status
        self.turns = self.turns[1:]
        self.resting_until = self.now + self.step.rest
        return g1bt.Status.RUNNING
