"""Stops a robot from outside its run, and ends that run, which would otherwise send its goal again."""

from contextlib import closing

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.causes import no_robot
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.connect import DISCOVERY_TIMEOUT
from g1bt.g1.dds.watchdog.heartbeat import LATE, Channel
from g1bt.g1.stopping import stop_robot
from g1bt.robot.goals import StopReport
from g1bt.robot.link import Message, RequiredInterfaces


class _StopLink(DdsLink):
    """Tells every runner to stop for as long as it is open."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(open_bus(profile), new_token())
        self.listen(RequiredInterfaces())
        self._channel = Channel(self.bus, self.services)
        self._driving: dict[int, float] = {}

    def receive(self) -> list[Message]:
        self._channel.repeat("stop")
        self.services.beacon("stop")
        messages = super().receive()
        for word, runner, _ in self._channel.hear():
            if word == "beat":
                self._driving[runner] = clock.now()
            elif word in ("halting", "release"):
                self._driving.pop(runner, None)
        return messages

    @property
    def defied(self) -> bool:
        """Whether some runner is alive and has not taken in the stop."""
        return any(clock.now() < heard + LATE for heard in self._driving.values())


def stop_from_outside(profile: Profile) -> StopReport:
    with closing(_StopLink(profile)) as link:
        deadline = clock.now() + DISCOVERY_TIMEOUT
        # Any sign of the robot will do: without SLAM it can still be given a zero velocity.
        while not link.receive() and not link.slam.present and not link.sport.present:
            if clock.now() > deadline:
                raise RobotUnavailable(no_robot(profile))
        report = stop_robot(link)
        if link.defied:
            report = stop_robot(link)
        if link.defied:
            return StopReport(False, "a g1bt run does not react to the stop, and may send its goal again")
        return report
