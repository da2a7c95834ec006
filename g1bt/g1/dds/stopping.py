"""Stops a robot from outside its run, and ends that run, which would otherwise send its goal again."""

from contextlib import closing

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.client.troubleshooting import explain_no_robot
from g1bt.g1.dds.connect import DISCOVERY_TIMEOUT_S
from g1bt.g1.dds.watchdog.heartbeat import HEARTBEAT_TIMEOUT_S, HeartbeatChannel
from g1bt.g1.stopping import stop_robot
from g1bt.robot.goals import StopReport
from g1bt.robot.link import Message, RequiredInterfaces


class _StopLink(DdsLink):
    """A link that tells every runner to stop for as long as it is open."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(open_bus(profile), new_token())
        self.listen(RequiredInterfaces())
        self._channel = HeartbeatChannel(self.bus, self.services)
        self._active_runners: dict[int, float] = {}  # when each was last heard

    def receive(self) -> list[Message]:
        self._channel.send_throttled("stop")
        self.services.send_beacon("stop")
        messages = super().receive()
        for word, runner, _ in self._channel.receive():
            if word == "beat":
                self._active_runners[runner] = clock.now()
            elif word in ("halting", "release"):
                self._active_runners.pop(runner, None)
        return messages

    @property
    def has_active_runner(self) -> bool:
        """Whether some runner is alive and has not taken in the stop."""
        return any(clock.now() < heard_at + HEARTBEAT_TIMEOUT_S for heard_at in self._active_runners.values())


def stop_from_outside(profile: Profile) -> StopReport:
    """Returns whether the robot is known to stand. Raises RobotUnavailable if there is no sign of a robot."""
    with closing(_StopLink(profile)) as link:
        deadline = clock.now() + DISCOVERY_TIMEOUT_S
        # Any sign of the robot will do: without SLAM it can still be given a zero velocity.
        while not link.receive() and not link.slam.present and not link.sport.present:
            if clock.now() > deadline:
                raise RobotUnavailable(explain_no_robot(profile))
        report = stop_robot(link)
        if link.has_active_runner:
            # It may have sent its goal again before it heard of the stop.
            report = stop_robot(link)
        if link.has_active_runner:
            return StopReport(False, "a g1bt run does not react to the stop, and may send its goal again")
        return report
