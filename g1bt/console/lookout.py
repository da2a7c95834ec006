"""Watches a real robot between runs. It asks for the gait, and sends nothing else."""

import threading
from contextlib import closing
from typing import NamedTuple

from g1bt.common.errors import G1btError
from g1bt.common.geometry import Pose
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.protocol.gaits import GET_GAIT, gait_in, why_it_cannot_walk
from g1bt.g1.protocol.motors import faults_in
from g1bt.g1.protocol.services import SPORT
from g1bt.g1.sensing.decoder import Decoder
from g1bt.g1.sensing.state import RobotState
from g1bt.mission.model import Safety
from g1bt.robot.link import Command, Link, Reply
from g1bt.robot.readings import Cloud
from g1bt.robot.rpc import Call, RpcClient

_ASK_EVERY = 2.0
_LIMITS = Safety.model_construct()


class Condition(NamedTuple):
    pose: Pose | None
    battery: float | None
    reasons: list[str]  # why it is not ready


def battery_reasons(battery: float | None) -> list[str]:
    critical = battery is not None and battery <= _LIMITS.battery_critical
    return [f"the battery is critical at {battery:.0f}%; charge it"] if critical else []


class Lookout:
    def __init__(self, profile: Profile) -> None:
        self.condition = Condition(None, None, ["still looking for the robot"])
        self._profile, self._closing = profile, threading.Event()
        self._thread = threading.Thread(target=self._work, name="lookout", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(3 * _ASK_EVERY)

    def _work(self) -> None:
        from g1bt.g1.dds.connect import connect

        while not self._closing.is_set():
            try:
                with closing(connect(self._profile)) as link:
                    self._watch(link)
            except Exception as error:  # or the last reading would stand as if it were fresh
                why = str(error) if isinstance(error, G1btError) else f"listening to the robot failed: {error!r}"
                self.condition = Condition(None, None, [why])
                self._closing.wait(_ASK_EVERY)

    def _watch(self, link: Link) -> None:
        state, intake, calls = RobotState(), Decoder(), RpcClient()
        asked: Call | None = None
        gait = None
        while not self._closing.is_set():
            messages = list(intake.decode(link.receive()))
            state.now = link.now()
            for message in messages:
                if isinstance(message, Reply):
                    calls.take(message)
                elif not isinstance(message, Cloud | Command):
                    state.take(message)
            if asked and asked.answer:
                gait = gait_in(asked.answer.data) if asked.answer.ok else None
            if asked is None or state.now - asked.sent_at > _ASK_EVERY:
                asked = calls.send(state.now, SPORT, GET_GAIT, {})
                for request in calls.drain():
                    link.send(request)
            self.condition = Condition(state.pose, state.battery(), _reasons(state, gait))


def _reasons(state: RobotState, gait: int | None) -> list[str]:
    if state.cut_off:
        return ["nothing comes from the robot; see that it is on and on this network, or run g1bt doctor"]
    reasons = [why] if (why := why_it_cannot_walk(gait)) else []
    reasons += [str(fault) for fault in (faults_in(state.body) if state.body else ()) if not fault.arm]
    reasons += ["the robot is not upright"] if (state.tilt or 0) > _LIMITS.tilt else []
    return reasons + battery_reasons(state.battery())
