"""The simulated G1: what it is sent, what it publishes, and the truth about it."""

import json
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from g1bt.common.geometry import Point, Pose
from g1bt.g1.sim import effects
from g1bt.g1.sim.faults.events import MOTORS, Event
from g1bt.g1.sim.machine import Machine, Received
from g1bt.g1.sim.physics.health import BATTERY_TEMP, CPU_LOAD, CPU_TEMP, volts
from g1bt.g1.sim.setup import Simulation
from g1bt.maps.site import Site
from g1bt.robot.link import HandCommand, Message, Outgoing, Reply, RequiredInterfaces
from g1bt.robot.readings import BUTTONS, Side
from g1bt.syntax.expressions.operations import Unevaluable

_NO_NEEDS = RequiredInterfaces()


class SimulatedRobot:
    """Stands at `setup.start`, else at `start`, else wherever the first 1804 says."""

    def __init__(
        self,
        setup: Simulation,
        site: Site | None = None,
        *,
        start: Pose | None = None,
        seed: int = 0,
        needs: RequiredInterfaces = _NO_NEEDS,
        map: str | None = None,
    ) -> None:
        self.setup = setup
        start = setup.start.pose if setup.start else start
        self._machine = Machine(setup, site, start, seed, needs, map or "/home/unitree/map.pcd")
        self.sent: deque[str] = deque(maxlen=1000)  # each endpoint that was called, with its data as JSON
        self.published: list[Message] = []  # in the latest step, as far as it reached the client
        self._watched = [event for event in setup.events if event.when is not None]
        for event in setup.events:
            if event.when is None:
                self._machine.clock.after((event.at or 0.0) + event.after, partial(self.apply, event))

    def step(self) -> list[Message]:
        """Advances by 50 ms, and gives what was published meanwhile."""
        machine = self._machine
        machine.clock.tick()
        machine.move()
        for event in self._watched:
            if self._is_due(event):
                self._watched = [other for other in self._watched if other is not event]
                machine.clock.after(event.after, partial(self.apply, event))
        self.published = machine.publish()
        return self.published

    def handle(self, message: Outgoing) -> None:
        machine = self._machine
        if not isinstance(message, HandCommand):
            machine.network.carry("requests", message.api_id, partial(machine.serve, message))
        elif message.side in machine.hands and not machine.network.cuts:
            machine.hands[message.side].command(message.angles)

    def replies(self) -> list[Reply]:
        """Takes the replies that are due now, which the next step would otherwise give."""
        due, self._machine.replies = self._machine.replies, []
        return due

    def apply(self, event: Event) -> None:
        """Lets the event's effect happen now, whatever its trigger."""
        effects.apply(event, self._machine)

    def note_sent(self, endpoint: str, data: object) -> None:
        self.sent.append(f"{endpoint} {json.dumps(data, ensure_ascii=False)}")

    def call_endpoint(
        self, name: str, data: object, seconds: float, done: Callable[[str | None, str | None], None]
    ) -> None:
        """The lab's systems are simulated too. `done` gets the reply, or else what went wrong."""
        self.note_sent(name, data)
        fault = self._machine.endpoint_faults[-1:]
        error = fault and ("answered with status 500" if fault == ["fail"] else f"did not answer in {seconds:g} s")
        reply = None if error else self.setup.replies.get(name, "")
        self._machine.clock.after(seconds if fault == ["hang"] else 0.1, lambda: done(reply, error or None))

    def truth(self, name: str) -> Any:
        """The true value of a signal of the mission language."""
        if name not in _SIGNALS:
            raise Unevaluable(f"the simulator knows only the robot's signals, and not {name}")
        return _SIGNALS[name](self._machine)

    @property
    def time(self) -> float:
        return self._machine.clock.now

    @property
    def pose(self) -> Pose:
        return self._machine.body.pose

    @property
    def speed(self) -> float:
        return abs(self._machine.body.speed)

    @property
    def moving(self) -> bool:
        """Walking or turning."""
        return bool(self.truth("moving"))

    @property
    def battery(self) -> float:
        return self._machine.health.battery

    @property
    def walked(self) -> float:
        return self._machine.body.walked

    @property
    def goal(self) -> Pose | None:
        """The goal that is not finished, even if it is paused or blocked."""
        navigation = self._machine.navigation
        return navigation.target if navigation.approach else None

    @property
    def goal_live(self) -> bool:
        """Whether it would walk if it could, now or once a pending goal is accepted, with nothing more sent."""
        machine = self._machine
        pending = machine.slam.pending > 0 and machine.localisation.localised
        if self.paused:
            return pending and machine.quirks.goal_while_paused == "starts"
        return pending or self.goal is not None

    def deaf_to(self, api_id: int) -> bool:
        """Whether, for the time being, no such request takes effect at once, however often it is sent."""
        return self._machine.network.hinders(api_id)

    def troubled_at(self, api_id: int) -> float:
        """When such a request, or its reply, was last lost, delayed or refused."""
        return self._machine.network.struck_at.get(api_id, -math.inf)

    @property
    def cut_off(self) -> bool:
        return bool(self._machine.network.cuts)

    @property
    def believed(self) -> Pose:
        """Where it takes itself to be, without noise and sway."""
        return self._machine.localisation.believed

    @property
    def pose_frozen(self) -> bool:
        return self._machine.localisation.frozen

    @property
    def mapping(self) -> bool:
        return self._machine.localisation.mode == "mapping"

    @property
    def arms_raised(self) -> bool:
        return self._machine.arm.raised

    def runs(self, program: str) -> bool:
        """Of those that robot_state lists."""
        return self._machine.programs.running[program]

    @property
    def paused(self) -> bool:
        return self._machine.navigation.paused

    @property
    def driven(self) -> bool:
        """Whether someone is driving it with the remote."""
        return self._machine.driver is not None

    @property
    def at_wall(self) -> bool:
        driver = self._machine.driver
        approach = driver.ahead[0] if driver and driver.ahead else self._machine.navigation.approach
        return approach is not None and approach.blocked_by == "wall"

    @property
    def obstacles(self) -> list[Point]:
        return list(self._machine.body.obstacles)

    @property
    def spoken(self) -> list[str]:
        return list(self._machine.voice.spoken)

    @property
    def played(self) -> list[str]:
        """The files of which it has been sent samples."""
        return list(self._machine.voice.played)

    @property
    def sound(self) -> bytes:
        """The samples of the latest stream."""
        return bytes(self._machine.voice.samples)

    @property
    def sounding(self) -> bool:
        return self._machine.voice.sounding

    @property
    def streaming(self) -> bool:
        return self.sounding and self._machine.voice.stream is not None

    @property
    def sound_gaps(self) -> int:
        return self._machine.voice.gaps

    @property
    def taught(self) -> list[str]:
        """The taught motions that it has begun."""
        return list(self._machine.arm.taught)

    @property
    def led(self) -> tuple[int, ...] | None:
        return self._machine.voice.led

    @property
    def volume(self) -> int:
        return self._machine.voice.volume

    @property
    def gestures(self) -> list[int]:
        """The ids of the arm actions that it has begun."""
        return list(self._machine.arm.gestures)

    @property
    def holding(self) -> int | None:
        """The id of the arm action whose pose it holds."""
        return self._machine.arm.holding

    @property
    def hand_angles(self) -> dict[Side, tuple[float, ...]]:
        return {side: hand.angles for side, hand in self._machine.hands.items()}

    @property
    def saved_maps(self) -> list[str]:
        return list(self._machine.slam.saved)

    @property
    def received(self) -> deque[Received]:
        """The latest few thousand requests that reached it."""
        return self._machine.received

    def _is_due(self, event: Event) -> bool:
        try:
            return event.when is not None and bool(event.when.evaluate(self.truth))
        except Unevaluable:
            return False


def _pressed(button: str, machine: Machine) -> bool:
    return button in machine.sensors.pressed


def _has_a_motor_fault(machine: Machine) -> bool:
    absent = (13, 14, 20, 21, 27, 28) if machine.quirks.joints == 23 else ()
    return any(slot < MOTORS and slot not in absent and state != 0x20000 for slot, state in machine.health.motor_states)


def _touched(side: Side, machine: Machine) -> bool:
    return side in machine.hands and machine.hands[side].objects > 0


_SIGNALS: dict[str, Callable[[Machine], float | bool]] = {
    "battery": lambda m: m.health.battery,
    "battery_voltage": lambda m: volts(m.health.battery),
    "battery_temp": lambda m: BATTERY_TEMP,
    "obstacle": lambda m: m.navigation.blocked,
    "blocked_for": lambda m: m.navigation.blocked_for,
    "arrived": lambda m: m.navigation.approach is None and m.navigation.started_at is not None,
    "paused": lambda m: m.navigation.paused,
    "progress": lambda m: 100 * m.navigation.progress,
    "localised": lambda m: m.localisation.localised or m.localisation.mode == "mapping",
    "pose.x": lambda m: m.body.x,
    "pose.y": lambda m: m.body.y,
    "pose.yaw": lambda m: m.body.yaw,
    "drift": lambda m: math.dist(m.localisation.believed.point, m.body.pose.point),
    "moving": lambda m: bool(m.body.speed or m.body.turn_rate),
    "speed": lambda m: abs(m.body.speed),
    "distance": lambda m: m.body.walked,
    "tilt": lambda m: abs(m.health.tilt),
    "motor_temp": lambda m: m.health.motor_temp,
    "motor_fault": _has_a_motor_fault,
    "cpu_temp": lambda m: CPU_TEMP,
    "cpu_load": lambda m: CPU_LOAD,
    "elapsed": lambda m: m.clock.now,
    "touch.left": partial(_touched, "left"),
    "touch.right": partial(_touched, "right"),
    **{f"button.{button}": partial(_pressed, button) for button in BUTTONS},
}
