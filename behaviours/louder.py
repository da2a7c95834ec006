"""A custom step that calls a service without blocking."""

from pydantic import Field

import g1bt

# The voice service's api ids.
GET_VOLUME = 1005
SET_VOLUME = 1006
TIMEOUT_S = 3.0


class Louder(g1bt.Step):
    """Raise the speaker's volume from whatever it is now.

    Example:
        - louder: 10
    """

    verb = "louder"
    short = "by"
    services = ("voice",)

    by: int = Field(20, ge=-100, le=100, description="Percentage points; negative is quieter")


class LouderAction(g1bt.Action[Louder]):
    """Asks for the volume, and then sets it."""

    def start(self) -> None:
        self.request = self.call("voice", GET_VOLUME)
        self.is_setting = False
        self.deadline = self.now + TIMEOUT_S

    def update(self) -> g1bt.Status:
        answer = self.request.answer
        if answer is None:
            if self.now >= self.deadline:
                return self.fail("the voice service did not answer")
            return g1bt.Status.RUNNING
        if not answer.ok:
            return self.fail(f"the voice service refused with {answer}")
        if self.is_setting:
            return g1bt.Status.SUCCESS
        volume = min(100, max(0, answer.data["volume"] + self.step.by))
        self.request = self.call("voice", SET_VOLUME, {"volume": volume})
        self.is_setting = True
        return g1bt.Status.RUNNING
