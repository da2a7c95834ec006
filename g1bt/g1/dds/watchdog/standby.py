"""Stops the robot when a runner's heartbeat ends. Until then it listens to no topic of the robot's state."""

from collections.abc import Callable, Sequence

from g1bt.g1.control.belief import Belief
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.watchdog.heartbeat import LATE, Channel
from g1bt.g1.stopping import stop_robot
from g1bt.robot.link import Message, Request, RequiredInterfaces
from g1bt.syntax.wording import listing

# Any leg is long over by then, and a process that tried for ever would one day stop somebody else's walk.
GIVE_UP_AFTER = 120.0


class Watchdog(DdsLink):
    """A link that attends to the runners in every `receive`, so also while it is stopping the robot.

    With `runner`, it is that runner's own and watches no other.
    """

    def __init__(self, profile: Profile, runner: int | None = None, tell: Callable[[str], None] = print) -> None:
        super().__init__(open_bus(profile), runner or new_token(), watchdog=True)
        self._own = runner
        self._tell = tell
        self._channel = Channel(self.bus)
        self._tripped: set[int] = set()
        self._lost: set[int] = set()
        self._mapping: dict[int, bool] = {}
        self.beats: dict[int, float] = {}  # when each runner was last heard
        self.leaving = False  # takes effect between attempts to stop, never during one

    def receive(self) -> list[Message]:
        if self._tripped and not self._telemetry:
            self.listen(RequiredInterfaces())  # takes milliseconds, so the first pause has gone out before
        for runner in self._tripped:
            self._channel.repeat("tripped", runner)
        messages = super().receive()
        for word, runner, mapping in self._channel.hear():
            if word == "claim":
                self._answer_claim()
            elif self._own is not None:
                continue  # its own runner beats through a pipe, which no outage cuts
            elif word == "beat" and runner in self._lost:
                # The link is back, and the runner has no other way to learn what happened.
                self._channel.repeat("tripped", runner)
            elif word in ("beat", "halting") and runner not in self._lost:
                if runner not in self.beats:
                    self._tell(f"Watching run {runner}.")
                self.note_beat(runner, mapping=mapping)
            elif word == "release" and runner in self.beats:
                del self.beats[runner], self._mapping[runner]
                self._tell(f"Run {runner} has ended with the robot at rest.")
        return messages

    def note_beat(self, runner: int, *, mapping: bool) -> None:
        self.beats[runner], self._mapping[runner] = clock.now(), mapping

    def stand_by(self) -> None:
        """Watches every runner that appears, until `leaving`."""
        while not self.slam.present and not self.beats and not self.leaving:
            self.receive()
        if not self.leaving:
            self._tell("Ready.")
        while not self.leaving:
            self._channel.repeat("standby")
            self.receive()
            if late := self.late():
                self.trip(late)

    def late(self) -> set[int]:
        return {runner for runner, heard in self.beats.items() if clock.now() >= heard + LATE}

    def trip(self, runners: set[int], also: Sequence[Request] = ()) -> None:
        self._tripped = runners
        self._lost |= runners
        self.beats = {runner: heard for runner, heard in self.beats.items() if runner not in runners}
        # Force would close SLAM under a person who is driving, and lose their map.
        only_mapping = [self._mapping.pop(runner) for runner in runners]
        deadline = clock.now() + GIVE_UP_AFTER
        while True:
            report = stop_robot(self, goal_live=Belief.NO if all(only_mapping) else Belief.UNKNOWN, also=also)
            # Only now: a terminal at the other end of a lost link may block.
            outcome = "The robot has stopped" if report.confirmed else "THE STOP IS NOT CONFIRMED"
            self._tell(f"Lost the heartbeat of run {listing(map(str, runners))}. {outcome}: {report.detail}.")
            if report.confirmed or self.leaving or clock.now() > deadline:
                break
        self.stop_listening()
        self._tripped = set()

    def _answer_claim(self) -> None:
        if self._own is not None and not self._lost:
            if self.slam.present:
                self._channel.repeat("ready", self._own)
        else:
            for runner in self.beats:
                self._channel.repeat("watching", runner)
