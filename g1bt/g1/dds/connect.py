"""Opens a link to a robot, or says why there is none."""

from contextlib import ExitStack

from g1bt.common.errors import RobotUnavailable
from g1bt.g1.dds import clock
from g1bt.g1.dds.client.binding import open_bus
from g1bt.g1.dds.client.causes import no_answer
from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.rpc import new_token
from g1bt.g1.dds.watchdog.guarded import GuardedLink, end_watchdog, start_watchdog
from g1bt.g1.stopping import shutdown_requests
from g1bt.robot.link import RequiredInterfaces

DISCOVERY_TIMEOUT = 4.0
_NO_EXTRAS = RequiredInterfaces()


def connect(profile: Profile, needs: RequiredInterfaces = _NO_EXTRAS) -> DdsLink:
    """A link without a watchdog, for whatever does not make the robot walk."""
    return _connect(profile, needs, new_token())


def connect_guarded(profile: Profile, needs: RequiredInterfaces = _NO_EXTRAS) -> GuardedLink:
    """The only runner's link to this robot, with its watchdog armed."""
    token = new_token()
    with ExitStack() as undo:
        watchdog = start_watchdog(profile, token, shutdown_requests(needs))
        undo.callback(end_watchdog, watchdog)
        link = _connect(profile, needs, token)
        undo.callback(link.close)
        guarded = GuardedLink(link, token, watchdog, mapping=needs.clouds)
        guarded.claim()
        undo.pop_all()
    return guarded


def _connect(profile: Profile, needs: RequiredInterfaces, token: int) -> DdsLink:
    link = DdsLink(open_bus(profile), token)
    with ExitStack() as undo:
        undo.callback(link.close)
        link.listen(needs)
        deadline = clock.now() + DISCOVERY_TIMEOUT
        heard = False
        while not link.slam.present:
            if clock.now() > deadline:
                raise RobotUnavailable(no_answer(link, heard))
            heard = bool(link.receive()) or heard
        undo.pop_all()
    return link
