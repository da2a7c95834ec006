"""A custom step that reads a signal and holds the robot."""

from pydantic import Field

import g1bt


class CoolDown(g1bt.Step):
    """Stand until the hottest motor has cooled. Beside a walk, it holds that walk.

    Example:
        - cool_down: 65
    """

    verb = "cool_down"
    short = "below"
    signals = ("motor_temp",)

    below: float = Field(60, gt=20, description="The temperature to wait for, in °C")
    patience: g1bt.Duration = Field(600, description="Fail if it takes longer than this")


class CoolDownAction(g1bt.Action[CoolDown]):
    saved = ("began",)

    def start(self) -> None:
        self.began = self.now

    def update(self) -> g1bt.Status:
        temperature = self.signal("motor_temp")
        waited = self.now - self.began
        if temperature < self.step.below:
            if waited > 0:
                self.log(f"Cooled to {temperature:.0f} °C in {waited:.0f} s")
            return g1bt.Status.SUCCESS
        if waited > self.step.patience:
            return self.fail(f"a motor is still at {temperature:.0f} °C; let the robot rest, switched off")
        self.hold()
        self.feedback_message = f"{temperature:.0f} °C"
        return g1bt.Status.RUNNING
