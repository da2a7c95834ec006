"""Stops the G1 with nothing but a link: for the watchdog, for `g1bt stop`, and for a run whose engine has crashed."""

import json
from collections.abc import Sequence

from g1bt.g1.control.belief import Belief
from g1bt.g1.control.stop_sequence import START_DELAY_S, StopSequence
from g1bt.g1.protocol import arm, audio
from g1bt.g1.protocol.services import ARM, VOICE
from g1bt.g1.robot import G1Robot
from g1bt.robot.goals import StopReport
from g1bt.robot.link import Link, Request, RequiredInterfaces
from g1bt.robot.loop import RobotLoop

# Far above any id that a run reaches, so that a late reply to the run is not taken for ours.
_FIRST_STOP_ID = 1_000_000_000
_FIRST_SHUTDOWN_ID = 2_000_000_000
_TICKS_BETWEEN_SHUTDOWN_REQUESTS = 10


def shutdown_requests(required: RequiredInterfaces) -> list[Request]:
    """Returns the requests that end a mission's sound and its taught motion, for whoever stops it from outside."""
    calls = []
    if required.sound:
        calls.append((VOICE, audio.STOP_PLAYING, json.dumps({"app_name": audio.APP})))
    if required.taught:
        calls.append((ARM, arm.STOP_TAUGHT, "{}"))
    return [Request(_FIRST_SHUTDOWN_ID + number, *call) for number, call in enumerate(calls)]


def stop_robot(link: Link, goal_live: Belief = Belief.UNKNOWN, also: Sequence[Request] = ()) -> StopReport:
    """Runs the stop sequence, and blocks until the stop is confirmed or given up.

    Args:
        also: requests to send after the first pause, and now and then until the end.
    """
    robot = G1Robot(first_request_id=_FIRST_STOP_ID)
    robot.receive(link.now(), ())
    loop = RobotLoop(robot, link)
    # The robot may have been given a goal a moment ago.
    stop = StopSequence(robot.rpc, robot.state, goal_live, not_before=link.now() + START_DELAY_S)
    ticks = 0
    while True:
        stop.update()
        if ticks % _TICKS_BETWEEN_SHUTDOWN_REQUESTS == 0:
            robot.rpc.outbox.extend(also)
        if stop.report is not None:
            loop.write(robot.flush())
            return stop.report
        loop.spin_once()
        ticks += 1
