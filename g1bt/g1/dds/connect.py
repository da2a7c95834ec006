"""Opens a link to a robot, or says why there is none."""

from contextlib import ExitStack

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.client.troubleshooting import explain_silent_slam
from g1bt.g1.dds.watchdog.guarded import GuardedLink, end_watchdog, start_watchdog
from g1bt.g1.stopping import shutdown_requests
from g1bt.robot.link import RequiredInterfaces

DISCOVERY_TIMEOUT_S = 4.0
_DEFAULT_INTERFACES = RequiredInterfaces()


def connect(profile: Profile, needs: RequiredInterfaces = _DEFAULT_INTERFACES) -> DdsLink:
    """Returns a link without a watchdog, for whatever does not make the robot walk. Raises RobotUnavailable."""
    return _connect(profile, needs, new_token())


def connect_guarded(profile: Profile, needs: RequiredInterfaces = _DEFAULT_INTERFACES) -> GuardedLink:
    """Returns the link of this robot's only runner, with its watchdog armed. Raises RobotUnavailable."""
    token = new_token()
    with ExitStack() as on_failure:
        watchdog = start_watchdog(profile, token, shutdown_requests(needs))
        on_failure.callback(end_watchdog, watchdog)
        link = _connect(profile, needs, token)
        on_failure.callback(link.close)
        guarded = GuardedLink(link, token, watchdog, mapping=needs.clouds)
        guarded.claim()
        on_failure.pop_all()
    return guarded


def _connect(profile: Profile, needs: RequiredInterfaces, token: int) -> DdsLink:
    """Returns a link once slam_operate is there."""
    link = DdsLink(open_bus(profile), token)
    with ExitStack() as on_failure:
        on_failure.callback(link.close)
        link.listen(needs)
        deadline = clock.now() + DISCOVERY_TIMEOUT_S
        heard_robot = False
        while not link.slam.present:
            if clock.now() > deadline:
                raise RobotUnavailable(explain_silent_slam(link, heard_robot))
            if link.receive():
                heard_robot = True
        on_failure.pop_all()
    return link
