"""The parts of the simulated robot, wired together: requests go in and messages come out."""

import random
from collections import deque
from typing import NamedTuple

from g1bt.common.geometry import Pose
from g1bt.g1.protocol.services import SLAM_PROGRAM, VOICE, services_for
from g1bt.g1.sim.clock import RATE_HZ, STEP_S, SimClock
from g1bt.g1.sim.faults.network import GARBAGE, SimulatedNetwork
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.physics.dynamics import BodyDynamics
from g1bt.g1.sim.physics.hand import SimulatedHand
from g1bt.g1.sim.physics.health import HardwareHealth
from g1bt.g1.sim.physics.lidar import global_map, scan
from g1bt.g1.sim.physics.localisation import SimulatedLocalisation
from g1bt.g1.sim.physics.pace import pace_of
from g1bt.g1.sim.physics.steering import RemoteDriver
from g1bt.g1.sim.sensors import SimulatedSensors
from g1bt.g1.sim.services.arm import ArmService
from g1bt.g1.sim.services.camera import CameraService
from g1bt.g1.sim.services.dispatch import RpcDispatcher
from g1bt.g1.sim.services.navigation import SimulatedNavigation
from g1bt.g1.sim.services.robot_state import BALANCE_PROGRAM, RobotStateService
from g1bt.g1.sim.services.slam import SlamService
from g1bt.g1.sim.services.slam_topics import SlamPublisher
from g1bt.g1.sim.services.sport import SportService
from g1bt.g1.sim.services.texts import SlamTextBuilder
from g1bt.g1.sim.services.voice import VoiceService
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.g1.sim.watchdog import WATCHDOG_REQUEST_ID, OnboardWatchdog
from g1bt.maps.site import Site
from g1bt.robot.link import Command, Message, Reply, Request, RequiredInterfaces
from g1bt.robot.readings import SIDES, Side

_MAX_REQUESTS_KEPT = 4000
_HAND_STATE_PERIOD_TICKS = 2
_SCAN_PERIOD_TICKS = RATE_HZ // 2


class ReceivedRequest(NamedTuple):
    """A request that reached the robot, with where the robot was at that time."""

    time: float
    request: Request
    pose: Pose  # the truth
    reported: Pose | None  # where the robot believed it was; None while it was not localised


class RobotModel:
    """Owns every part of the robot. In each step the clock ticks, then comes `move`, and then `publish`."""

    def __init__(
        self,
        setup: SimulationSetup,
        site: Site | None,
        start: Pose | None,
        seed: int,
        needs: RequiredInterfaces,
        map: str,
    ) -> None:
        self.quirks = quirks = setup.quirks
        self.clock = clock = SimClock()
        self.network = SimulatedNetwork(clock)
        self._seed = seed
        self._needs = needs

        # A topic is listed once for each quirk or event that silences it.
        self.silent_topics = _topics_silenced_by(quirks)
        self.endpoint_faults: list[str] = []
        self.driver: RemoteDriver | None = None
        self.received: deque[ReceivedRequest] = deque(maxlen=_MAX_REQUESTS_KEPT)
        # These three wait for the next `publish`.
        self.replies: list[Reply] = []
        self.commands: list[Command] = []
        self._announcements: list[Message] = []

        noise = random.Random(seed)
        self.body = body = BodyDynamics(start or Pose(0.0, 0.0, 0.0), site, pace_of(quirks))
        self.health = HardwareHealth(setup.battery, clock, quirks)
        self.sensors = SimulatedSensors(body, self.health, quirks, noise, self.silent_topics)
        self.localisation = localisation = SimulatedLocalisation(body, clock, quirks, noise)
        self.navigation = navigation = SimulatedNavigation(body, localisation, clock, quirks, self._announce_arrival)
        self.hands = _hands_of(quirks)

        self.slam = SlamService(body, localisation, navigation, clock, quirks, placed=start is not None)
        self.sport = SportService(body, clock, quirks)
        self.voice = VoiceService(body, clock, quirks, self._announce_audio)
        self.arm = ArmService(clock, quirks)
        self.programs = RobotStateService(clock, quirks, self._on_program_end)
        self._dispatcher = RpcDispatcher(
            self.slam, self.sport, self.voice, self.arm, self.programs, CameraService(body), self.network, quirks
        )
        self.texts = SlamTextBuilder(body, localisation, navigation, self.health, clock, quirks)
        self._slam_topics = SlamPublisher(self.texts, localisation, navigation, quirks, self.silent_topics)
        self.watchdog = OnboardWatchdog(self.serve) if quirks.onboard_watchdog else None

        if not quirks.services_off:
            self._start_slam(setup.localised, map)

    def serve(self, request: Request) -> None:
        """Takes a request that has crossed the network, and sends its reply back, now or later."""

        def respond(status: int, data: str, binary: bytes = b"") -> None:
            if request.id != WATCHDOG_REQUEST_ID:
                reply = Reply(request.id, status, data, binary)
                self.network.transmit("replies", request.api_id, lambda: self.replies.append(reply))

        believed = self.localisation.believed if self.localisation.mode == "localised" else None
        self.received.append(ReceivedRequest(self.clock.now, request._replace(binary=b""), self.body.pose, believed))
        self._dispatcher.dispatch(request, respond)

    def move(self) -> None:
        """Moves the body by one step. The remote overrides a velocity command, and that overrides the goal."""
        if self.driver is not None and not self.driver.approaches:
            self.driver = None
        if self.driver is not None:
            self.navigation.steer(overridden=True)
            speed, turn_rate = self.driver.steer(self.body)
        elif self.clock.now <= self.sport.commanded_until:
            self.navigation.steer(overridden=True)
            speed, turn_rate = self.sport.steer()
        else:
            speed, turn_rate = self.navigation.steer()

        if self.sport.can_walk and self.health.battery > 0.0:
            self.body.move(speed, turn_rate)
        else:
            self.body.move(0.0, 0.0)

        if self.watchdog is not None:
            self._step_watchdog(self.watchdog)
        if self.clock.ticks % RATE_HZ == 0:
            self.health.update_battery(1.0, moving=self.body.moving)
            self.sensors.refresh()

    def publish(self) -> list[Message]:
        """Returns what reaches the client in this step."""
        messages = self.sensors.read()
        if self.programs.running[SLAM_PROGRAM]:
            self._slam_topics.publish(self.clock.ticks, messages)
        if self._needs.hands:
            self._publish_hands(messages)
        if self._needs.clouds:
            self._publish_clouds(messages)
        if self.network.garbage_sources:
            messages.append(GARBAGE[(self.clock.ticks + self._seed) % len(GARBAGE)])
        if self.network.outages:
            messages.clear()
        if self.replies or self._announcements or self.commands:
            messages = [*self.replies, *messages, *self._announcements, *self.commands]
            self.replies = []
            self._announcements = []
            self.commands = []
        return messages

    def announce(self, text: Message) -> None:
        """Publishes a text on rt/slam_key_info."""
        self.network.transmit("arrivals", None, lambda: self._announcements.append(text))

    def _start_slam(self, localised: bool, map: str) -> None:
        """Puts SLAM in the state in which an earlier run has left it."""
        if localised or self.quirks.starts_paused:
            self.localisation.start("localised", map)
        if self.quirks.starts_paused:
            self.slam.start_paused_goal()
        elif self.quirks.starts_mapping:
            self.localisation.start("mapping")

    def _step_watchdog(self, watchdog: OnboardWatchdog) -> None:
        cut_off = self.network.outages > 0
        watchdog.step(cut_off=cut_off, moving=self.body.moving, mapping=self.localisation.mode == "mapping")
        if watchdog.tripped and not cut_off:
            self.commands.append(Command("tripped"))

    def _publish_hands(self, messages: list[Message]) -> None:
        for hand in self.hands.values():
            hand.move(STEP_S)
            if self.clock.ticks % _HAND_STATE_PERIOD_TICKS == 1:
                messages.append(hand.state())

    def _publish_clouds(self, messages: list[Message]) -> None:
        position = self.body.x, self.body.y
        seed = self._seed + self.clock.ticks
        if self.localisation.mode == "mapping" and self.clock.ticks % _SCAN_PERIOD_TICKS == 0:
            messages.append(scan(position, self.body.plan, seed))
        if self.slam.global_map_due:
            self.slam.global_map_due = False
            messages.append(global_map(position, self.body.plan, seed))

    def _on_program_end(self, name: str) -> None:
        if name == BALANCE_PROGRAM:
            self.sport.go_limp()
        else:
            self.slam.shut_down()

    def _announce_audio(self, text: Message) -> None:
        if VOICE in services_for(self._needs) and not self.network.outages:
            self._announcements.append(text)

    def _announce_arrival(self) -> None:
        self.announce(self.texts.arrival())


def _topics_silenced_by(quirks: Quirks) -> list[str]:
    is_silent = {"odometry": quirks.no_odometry, "battery": quirks.no_bmsstate, "ctrl_info": quirks.no_ctrl_info}
    return [topic for topic, silent in is_silent.items() if silent]


def _hands_of(quirks: Quirks) -> dict[Side, SimulatedHand]:
    if quirks.no_hands:
        return {}
    return {side: SimulatedHand(side, has_touch_sensors=not quirks.no_touch_sensors) for side in SIDES}
