"""The simulated G1: what it is sent, what it publishes, and the truth about it."""

import json
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from g1bt.common.geometry import Point, Pose
from g1bt.g1.sim.effects import apply_event
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.model import ReceivedRequest, RobotModel
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.g1.sim.truth import truths_of
from g1bt.maps.site import Site
from g1bt.robot.link import HandCommand, Message, Outgoing, Reply, RequiredInterfaces
from g1bt.robot.readings import Side
from g1bt.syntax.expressions.operations import Unevaluable

_DEFAULT_INTERFACES = RequiredInterfaces()
_DEFAULT_MAP = "/home/unitree/map.pcd"
_MAX_ENDPOINT_CALLS_KEPT = 1000
_ENDPOINT_LATENCY_S = 0.1


class SimulatedRobot:
    """The simulated robot as links, tests and the judge see it. Its properties give the truth, without noise.

    It stands at `setup.start`, else at `start`, else wherever the first init_pose says.
    """

    def __init__(
        self,
        setup: SimulationSetup,
        site: Site | None = None,
        *,
        start: Pose | None = None,
        seed: int = 0,
        needs: RequiredInterfaces = _DEFAULT_INTERFACES,
        map: str | None = None,
    ) -> None:
        self.setup = setup
        # Each endpoint that was called, with its data as JSON.
        self.sent: deque[str] = deque(maxlen=_MAX_ENDPOINT_CALLS_KEPT)
        # What reached the client in the latest step.
        self.published: list[Message] = []
        if setup.start:
            start = setup.start.pose
        self._model = RobotModel(setup, site, start, seed, needs, map or _DEFAULT_MAP)
        self.clock = self._model.clock
        self._truths = truths_of(self._model)
        self._conditional_events = [event for event in setup.events if event.when is not None]
        for event in setup.events:
            if event.when is None:
                self._model.clock.after((event.at or 0.0) + event.after, partial(self.apply, event))

    def step(self) -> list[Message]:
        """Advances by 50 ms. Returns what was published meanwhile."""
        model = self._model
        model.clock.tick()
        model.move()
        if self._conditional_events:
            self._trigger_events()
        self.published = model.publish()
        return self.published

    def handle(self, message: Outgoing) -> None:
        """Sends the robot a request or a hand command, over the simulated network."""
        model = self._model
        if not isinstance(message, HandCommand):
            model.network.transmit("requests", message.api_id, partial(model.serve, message))
        elif message.side in model.hands and not self.cut_off:
            model.hands[message.side].command(message.angles)

    def replies(self) -> list[Reply]:
        """Takes the replies that are due now, which the next step would otherwise return."""
        due = self._model.replies
        self._model.replies = []
        return due

    def apply(self, event: SimulatedEvent) -> None:
        """Lets the event's effect happen now, whatever its trigger."""
        apply_event(event, self._model)

    def note_sent(self, endpoint: str, data: object) -> None:
        self.sent.append(f"{endpoint} {json.dumps(data, ensure_ascii=False)}")

    def call_endpoint(
        self, name: str, data: object, seconds: float, done: Callable[[str | None, str | None], None]
    ) -> None:
        """Simulates a call to one of the lab's systems, with a timeout of `seconds`.

        `done` is called later with the reply and None, or with None and what went wrong.
        """
        self.note_sent(name, data)
        clock = self._model.clock
        faults = self._model.endpoint_faults
        if not faults:
            clock.after(_ENDPOINT_LATENCY_S, partial(done, self.setup.replies.get(name, ""), None))
        elif faults[-1] == "fail":
            clock.after(_ENDPOINT_LATENCY_S, partial(done, None, "answered with status 500"))
        else:
            clock.after(seconds, partial(done, None, f"did not answer in {seconds:g} s"))

    def truth(self, name: str) -> Any:
        """Returns the true value of a signal of the mission language. Raises Unevaluable for any other name."""
        if name not in self._truths:
            raise Unevaluable(f"the simulator knows only the robot's signals, and not {name}")
        return self._truths[name]()

    @property
    def time(self) -> float:
        return self._model.clock.now

    @property
    def pose(self) -> Pose:
        return self._model.body.pose

    @property
    def speed(self) -> float:
        return abs(self._model.body.speed)

    @property
    def moving(self) -> bool:
        """Whether the robot walks or turns."""
        return self._model.body.moving

    @property
    def battery(self) -> float:
        return self._model.health.battery

    @property
    def walked(self) -> float:
        return self._model.body.walked

    @property
    def goal(self) -> Pose | None:
        """The goal that is not finished, even if it is paused or blocked."""
        navigation = self._model.navigation
        return navigation.target if navigation.approach else None

    @property
    def goal_live(self) -> bool:
        """Whether the robot would walk if it could, now or once a pending goal is accepted, with nothing more sent."""
        model = self._model
        goal_is_pending = model.slam.pending_goals > 0 and model.localisation.localised
        if self.paused:
            return goal_is_pending and model.quirks.goal_while_paused == "starts"
        return goal_is_pending or self.goal is not None

    def blocks_requests(self, api_id: int) -> bool:
        """Returns whether, for the time being, no such request takes effect at once, however often it is sent."""
        return self._model.network.blocks_requests(api_id)

    def last_network_fault_at(self, api_id: int) -> float:
        """Returns when such a request, or its reply, was last lost, delayed or refused."""
        return self._model.network.last_fault_at.get(api_id, -math.inf)

    @property
    def cut_off(self) -> bool:
        """Whether the link is dead."""
        return self._model.network.outages > 0

    @property
    def believed(self) -> Pose:
        """The pose that the robot believes it has, without noise and sway."""
        return self._model.localisation.believed

    @property
    def pose_frozen(self) -> bool:
        return self._model.localisation.frozen

    @property
    def mapping(self) -> bool:
        return self._model.localisation.mode == "mapping"

    @property
    def arms_raised(self) -> bool:
        return self._model.arm.raised

    def is_program_running(self, program: str) -> bool:
        """Returns whether one of the programs that robot_state lists is running."""
        return self._model.programs.running[program]

    @property
    def paused(self) -> bool:
        return self._model.navigation.paused

    @property
    def driven(self) -> bool:
        """Whether someone is driving the robot with the remote."""
        return self._model.driver is not None

    @property
    def at_wall(self) -> bool:
        """Whether a wall blocks the way to the goal, or to where the robot is being driven."""
        driver = self._model.driver
        approach = driver.approaches[0] if driver and driver.approaches else self._model.navigation.approach
        return approach is not None and approach.blocked_by == "wall"

    @property
    def obstacles(self) -> list[Point]:
        return list(self._model.body.obstacles)

    @property
    def spoken(self) -> list[str]:
        return list(self._model.voice.spoken)

    @property
    def played(self) -> list[str]:
        """The files of which the robot has been sent samples."""
        return list(self._model.voice.played)

    @property
    def sound(self) -> bytes:
        """The samples of the latest stream."""
        return bytes(self._model.voice.samples)

    @property
    def speaker_playing(self) -> bool:
        """Whether the speaker is playing speech or a stream."""
        return self._model.voice.playing

    @property
    def streaming(self) -> bool:
        return self.speaker_playing and self._model.voice.stream_id is not None

    @property
    def sound_gaps(self) -> int:
        """How often a stream has run out of samples and then gone on."""
        return self._model.voice.underruns

    @property
    def taught(self) -> list[str]:
        """The taught motions that the robot has begun."""
        return list(self._model.arm.taught)

    @property
    def led(self) -> tuple[int, ...] | None:
        return self._model.voice.led

    @property
    def volume(self) -> int:
        return self._model.voice.volume

    @property
    def gestures(self) -> list[int]:
        """The ids of the arm actions that the robot has begun."""
        return list(self._model.arm.gestures)

    @property
    def holding(self) -> int | None:
        """The id of the arm action whose pose the robot holds."""
        return self._model.arm.holding

    @property
    def hand_angles(self) -> dict[Side, tuple[float, ...]]:
        return {side: hand.angles for side, hand in self._model.hands.items()}

    @property
    def saved_maps(self) -> list[str]:
        return list(self._model.slam.saved_maps)

    @property
    def received(self) -> deque[ReceivedRequest]:
        """The latest few thousand requests that reached the robot."""
        return self._model.received

    def _trigger_events(self) -> None:
        """Schedules each event whose condition has become true, and stops watching that condition."""
        for event in self._conditional_events:
            if self._condition_holds(event):
                self._conditional_events = [other for other in self._conditional_events if other is not event]
                self._model.clock.after(event.after, partial(self.apply, event))

    def _condition_holds(self, event: SimulatedEvent) -> bool:
        try:
            return event.when is not None and bool(event.when.evaluate(self.truth))
        except Unevaluable:
            return False
