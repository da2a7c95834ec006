"""Stops the robot when a runner's heartbeat ends. Until then it listens to no topic of the robot's state."""

from collections.abc import Callable, Sequence

from g1bt.g1.control.belief import Belief
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.watchdog.heartbeat import HEARTBEAT_TIMEOUT_S, HeartbeatChannel, HeartbeatMessage
from g1bt.g1.stopping import stop_robot
from g1bt.robot.link import Message, Request, RequiredInterfaces
from g1bt.syntax.wording import listing

# Any segment is long over by then, and a process that tried for ever would one day stop somebody else's walk.
_GIVE_UP_AFTER_S = 120.0


class Watchdog(DdsLink):
    """A link that attends to the runners in every `receive`, so also while it is stopping the robot.

    With `runner`, it is that runner's own and watches no other. `tell` is called with each line of its log.
    """

    def __init__(self, profile: Profile, runner: int | None = None, tell: Callable[[str], None] = print) -> None:
        super().__init__(open_bus(profile), runner or new_token(), watchdog=True)
        self._own_runner = runner
        self._tell = tell
        self._channel = HeartbeatChannel(self.bus)
        self._stopping_for: set[int] = set()  # the runners for whose loss it is stopping the robot now
        self._lost: set[int] = set()  # it never trusts these again
        self._only_maps: dict[int, bool] = {}
        self.last_beats: dict[int, float] = {}  # when each runner was last heard
        self.leaving = False  # takes effect between attempts to stop, never during one

    def receive(self) -> list[Message]:
        if self._stopping_for and not self._telemetry:
            self.listen(RequiredInterfaces())  # takes milliseconds, so the first pause has gone out before
        for runner in self._stopping_for:
            self._channel.send_throttled("tripped", runner)
        messages = super().receive()
        for message in self._channel.receive():
            if message.word == "claim":
                self._answer_claim()
            elif self._own_runner is None:  # its own runner beats through a pipe, which no outage cuts
                self._follow_runner(message)
        return messages

    def note_beat(self, runner: int, *, mapping: bool) -> None:
        self.last_beats[runner] = clock.now()
        self._only_maps[runner] = mapping

    def stand_by(self) -> None:
        """Watches every runner that appears, until `leaving`."""
        while not self.slam.present and not self.last_beats and not self.leaving:
            self.receive()
        if not self.leaving:
            self._tell("Ready.")
        while not self.leaving:
            self._channel.send_throttled("standby")
            self.receive()
            late = self.late_runners()
            if late:
                self.trip(late)

    def late_runners(self) -> set[int]:
        return {runner for runner, heard_at in self.last_beats.items() if clock.now() >= heard_at + HEARTBEAT_TIMEOUT_S}

    def trip(self, runners: set[int], also: Sequence[Request] = ()) -> None:
        """Stops the robot for the loss of these runners. It tries until the stop is confirmed, or it gives up."""
        self._stopping_for = runners
        self._lost |= runners
        self.last_beats = {runner: heard_at for runner, heard_at in self.last_beats.items() if runner not in runners}
        # Force would close SLAM under a person who is driving, and lose their map.
        only_maps = [self._only_maps.pop(runner) for runner in runners]
        deadline = clock.now() + _GIVE_UP_AFTER_S
        while True:
            report = stop_robot(self, goal_live=Belief.NO if all(only_maps) else Belief.UNKNOWN, also=also)
            # Only now: a terminal at the other end of a lost link may block.
            outcome = "The robot has stopped" if report.confirmed else "THE STOP IS NOT CONFIRMED"
            self._tell(f"Lost the heartbeat of run {listing(map(str, runners))}. {outcome}: {report.detail}.")
            if report.confirmed or self.leaving or clock.now() > deadline:
                break
        self.stop_listening()
        self._stopping_for = set()

    def _follow_runner(self, message: HeartbeatMessage) -> None:
        """Begins, goes on with or ends the watch over the runner that has sent the message."""
        word, runner, mapping = message
        if runner in self._lost:
            if word == "beat":
                # The link is back, and the runner has no other way to learn what happened.
                self._channel.send_throttled("tripped", runner)
        elif word in ("beat", "halting"):
            if runner not in self.last_beats:
                self._tell(f"Watching run {runner}.")
            self.note_beat(runner, mapping=mapping)
        elif word == "release" and runner in self.last_beats:
            del self.last_beats[runner]
            del self._only_maps[runner]
            self._tell(f"Run {runner} has ended with the robot at rest.")

    def _answer_claim(self) -> None:
        """Tells its own runner that it is armed, or any other which runners have the robot."""
        if self._own_runner is not None and not self._lost:
            if self.slam.present:
                self._channel.send_throttled("ready", self._own_runner)
        else:
            for runner in self.last_beats:
                self._channel.send_throttled("watching", runner)
