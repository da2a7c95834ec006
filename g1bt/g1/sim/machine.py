"""The parts of the simulated robot, wired together: requests go in and messages come out."""

import random
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from g1bt.common.geometry import Pose
from g1bt.g1.protocol.services import (
    ARM,
    CAMERA,
    LIDAR_PROGRAM,
    ROBOT_STATE,
    SLAM,
    SLAM_PROGRAM,
    SPORT,
    VOICE,
    services_for,
)
from g1bt.g1.sim.clock import RATE, STEP, Clock
from g1bt.g1.sim.faults.network import GARBAGE, Network
from g1bt.g1.sim.physics.camera import picture
from g1bt.g1.sim.physics.dynamics import Body
from g1bt.g1.sim.physics.hand import Hand
from g1bt.g1.sim.physics.health import Health
from g1bt.g1.sim.physics.lidar import global_map, scan
from g1bt.g1.sim.physics.localisation import Localisation
from g1bt.g1.sim.physics.pace import pace_of
from g1bt.g1.sim.physics.sensors import Sensors
from g1bt.g1.sim.physics.steering import Driver
from g1bt.g1.sim.services.arm import Arm
from g1bt.g1.sim.services.calls import BAD_PARAMETER, UNKNOWN_API, Answer, Malformed
from g1bt.g1.sim.services.navigation import Navigation
from g1bt.g1.sim.services.robot_state import BALANCE_PROGRAM, Programs
from g1bt.g1.sim.services.slam import SlamService
from g1bt.g1.sim.services.sport import Sport
from g1bt.g1.sim.services.texts import SlamTexts
from g1bt.g1.sim.services.voice import Voice
from g1bt.g1.sim.setup import Simulation
from g1bt.g1.sim.watchdog import ID as WATCHDOGS_ID
from g1bt.g1.sim.watchdog import OnboardWatchdog
from g1bt.maps.site import Site
from g1bt.robot.link import Command, Message, Reply, Request, RequiredInterfaces
from g1bt.robot.readings import Side

_VERSIONS = {
    SLAM: "1.0.0.1",
    SPORT: "1.0.0.0",
    VOICE: "1.0.0.0",
    ARM: "1.0.0.14",
    ROBOT_STATE: "1.0.0.1",
    CAMERA: "1.0.0.1",
}
_NEED_LIDAR = ((SLAM, 1801), (SLAM, 1804))
_SIDES: tuple[Side, ...] = ("left", "right")
_REQUESTS_KEPT = 4000


class Received(NamedTuple):
    time: float
    request: Request
    pose: Pose  # the truth
    reported: Pose | None  # where the robot believed it was; None while it was not localised


class Machine:
    def __init__(
        self, setup: Simulation, site: Site | None, start: Pose | None, seed: int, needs: RequiredInterfaces, map: str
    ) -> None:
        self.quirks = quirks = setup.quirks
        self.clock = clock = Clock()
        noise = random.Random(seed)
        self.body = body = Body(start or Pose(0.0, 0.0, 0.0), site, pace_of(quirks))
        self.health = Health(setup.battery, clock, quirks)
        self.sensors = Sensors(body, self.health, quirks, noise)
        self.localisation = Localisation(body, clock, quirks, noise)
        self.navigation = Navigation(body, self.localisation, clock, quirks, self._announce_arrival)
        self.slam = SlamService(body, self.localisation, self.navigation, clock, quirks)
        self.sport, self.voice, self.arm = (
            Sport(body, clock, quirks),
            Voice(clock, quirks, self._tell_of_audio),
            Arm(clock, quirks),
        )
        self.voice.stands = lambda: not (body.speed or body.turn_rate)
        self.hands = {side: Hand(side, sensors=not quirks.no_touch_sensors) for side in _SIDES if not quirks.no_hands}
        self.programs = Programs(clock, quirks, self._program_ended)
        self.network = Network(clock)
        self.driver: Driver | None = None
        self.received: deque[Received] = deque(maxlen=_REQUESTS_KEPT)
        self.replies: list[Reply] = []
        self.commands: list[Command] = []
        self._arrivals: list[Message] = []
        self.texts = SlamTexts(clock, quirks)
        self._plan, self._seed, self._needs = site.physical_plan if site else None, seed, needs
        self._services: dict[str, Callable[[int, str, Answer], None]] = {
            SLAM: self.slam.call,
            SPORT: self.sport.call,
            ARM: self.arm.call,
            ROBOT_STATE: self.programs.call,
        }
        self._answering = {*self._services, *[VOICE] * (not quirks.silent_voice), *[CAMERA] * (not quirks.no_camera)}
        self.endpoint_faults: list[str] = []
        self.watchdog = OnboardWatchdog(self.serve) if quirks.onboard_watchdog else None
        self.slam.placed = start is not None
        if quirks.services_off:
            return
        if setup.localised or quirks.starts_paused:
            self.localisation.start("localised", map)
        if quirks.starts_paused:
            self.slam.leave_paused()
        elif quirks.starts_mapping:
            self.localisation.start("mapping")

    def serve(self, request: Request) -> None:
        def answer(status: int, data: str, binary: bytes = b"") -> None:
            if request.id != WATCHDOGS_ID:
                reply = Reply(request.id, status, data, binary)
                self.network.carry("replies", request.api_id, lambda: self.replies.append(reply))

        believed = self.localisation.believed if self.localisation.mode == "localised" else None
        self.received.append(Received(self.clock.now, request._replace(binary=b""), self.body.pose, believed))
        running = self.programs.running
        if request.service not in self._answering or (request.service == SLAM and not running[SLAM_PROGRAM]):
            return
        refusal = self.network.strike("refuse", "requests", request.api_id)
        if refusal and request.service == SLAM:
            self.slam.refuse(answer, refusal.code)
        elif refusal:
            answer(refusal.code or 1, "")
        elif request.api_id == 1:
            if not (request.service == SLAM and self.quirks.no_version_reply):
                answer(0, _VERSIONS[request.service])
        elif (request.service, request.api_id) in _NEED_LIDAR and not running[LIDAR_PROGRAM]:
            self.slam.refuse(answer, 501)
        elif request.service == VOICE:
            self.voice.serve(request, answer)
        elif (request.service, request.api_id) == (CAMERA, 1001):
            answer(0, "", picture(self.body.pose, self._plan, self.body.obstacles))
        elif request.service == CAMERA:
            answer(UNKNOWN_API, "")
        else:
            try:
                self._services[request.service](request.api_id, request.parameter, answer)
            except Malformed:
                answer(BAD_PARAMETER, "")

    def move(self) -> None:
        body, clock = self.body, self.clock
        if self.driver and not self.driver.ahead:
            self.driver = None
        commanded = clock.now <= self.sport.until
        speed, turn_rate = self.navigation.steer(overridden=commanded or self.driver is not None)
        if self.driver:
            speed, turn_rate = self.driver.steer(body)
        elif commanded:
            speed, turn_rate = self.sport.steer()
        if self.health.battery <= 0 or not self.sport.walks:
            speed = turn_rate = 0.0
        body.move(speed, turn_rate)
        if self.watchdog:
            moving, mapping = bool(body.speed or body.turn_rate), self.localisation.mode == "mapping"
            self.watchdog.step(cut_off=bool(self.network.cuts), moving=moving, mapping=mapping)
            if self.watchdog.stopping and not self.network.cuts:
                self.commands.append(Command("tripped"))
        if not clock.ticks % RATE:
            self.health.live(1.0, moving=bool(body.speed or body.turn_rate))
            self.sensors.refresh()

    def publish(self) -> list[Message]:
        ticks = self.clock.ticks
        out: list[Message] = []
        self.sensors.publish(out)
        if self.programs.running[SLAM_PROGRAM]:
            self._publish_slam(ticks, out)
        if self._needs.hands:
            for hand in self.hands.values():
                hand.move(STEP)
                if ticks & 1:
                    out.append(hand.state())
        if self._needs.clouds:
            self._publish_clouds(out)
        if self.network.garbage:
            out.append(GARBAGE[(ticks + self._seed) % len(GARBAGE)])
        if self.network.cuts:
            out.clear()
        if self.replies or self._arrivals or self.commands:
            out = [*self.replies, *out, *self._arrivals, *self.commands]
            self.replies, self._arrivals, self.commands = [], [], []
        return out

    def _publish_slam(self, ticks: int, out: list[Message]) -> None:
        if ticks & 1:
            if pose := self.localisation.report():
                out.append(self.texts.pose(self.localisation, *pose))
        elif ticks & 2:
            self._publish_control(out)
        elif ticks % (2 * RATE) == 4 and not self.sensors.silent["robot_data"]:
            out.append(self.texts.robot_data(self.health, moving=bool(self.body.speed)))

    def _publish_control(self, out: list[Message]) -> None:
        navigation, report = self.navigation, self.quirks.obstacle_report
        obstacle = navigation.blocked and not (navigation.paused and self.quirks.no_obstacle_while_paused)
        if not self.sensors.silent["ctrl_info"]:
            in_ctrl_info = obstacle and report == "ctrl_info"
            out.append(self.texts.control(navigation, self.localisation, self.body, obstacle=in_ctrl_info))
        if obstacle and (report != "ctrl_info" or self.quirks.no_ctrl_info):
            out.append(self.texts.warning(key=report == "key_warning"))

    def _publish_clouds(self, out: list[Message]) -> None:
        here, seed = (self.body.x, self.body.y), self._seed + self.clock.ticks
        if self.localisation.mode == "mapping" and not self.clock.ticks % (RATE // 2):
            out.append(scan(here, self._plan, seed))
        if self.slam.global_map_due:
            self.slam.global_map_due = False
            out.append(global_map(here, self._plan, seed))

    def _program_ended(self, name: str) -> None:
        if name == BALANCE_PROGRAM:
            self.sport.gait = 0
        else:
            self.slam.shut_down()

    def _tell_of_audio(self, text: Message) -> None:
        if VOICE in services_for(self._needs) and not self.network.cuts:
            self._arrivals.append(text)

    def _announce_arrival(self) -> None:
        self.announce(self.texts.arrival())

    def announce(self, text: Message) -> None:
        """On rt/slam_key_info."""
        self.network.carry("arrivals", None, lambda: self._arrivals.append(text))
