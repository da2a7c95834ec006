"""Hands each request to its service, unless a quirk or a fault silences or refuses it first."""

from collections.abc import Callable

from g1bt.g1.protocol.services import ARM, CAMERA, LIDAR_PROGRAM, ROBOT_STATE, SLAM, SLAM_PROGRAM, SPORT, VOICE
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.faults.network import SimulatedNetwork
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.services.arm import ArmService
from g1bt.g1.sim.services.calls import BAD_PARAMETER, OK, MalformedParameter, Respond
from g1bt.g1.sim.services.camera import CameraService
from g1bt.g1.sim.services.robot_state import RobotStateService
from g1bt.g1.sim.services.slam import NO_LIDAR, SlamService
from g1bt.g1.sim.services.sport import SportService
from g1bt.g1.sim.services.voice import VoiceService
from g1bt.robot.link import Request

_VERSIONS = {
    SLAM: "1.0.0.1",
    SPORT: "1.0.0.0",
    VOICE: "1.0.0.0",
    ARM: "1.0.0.14",
    ROBOT_STATE: "1.0.0.1",
    CAMERA: "1.0.0.1",
}
_CALLS_THAT_NEED_LIDAR = ((SLAM, api_ids.START_MAPPING), (SLAM, api_ids.INIT_POSE))
_DEFAULT_REFUSAL_STATUS = 1


class RpcDispatcher:
    """The robot's end of every service. It answers version queries itself."""

    def __init__(
        self,
        slam: SlamService,
        sport: SportService,
        voice: VoiceService,
        arm: ArmService,
        programs: RobotStateService,
        camera: CameraService,
        network: SimulatedNetwork,
        quirks: Quirks,
    ) -> None:
        self._slam = slam
        self._programs = programs
        self._network = network
        self._quirks = quirks
        self._handlers: dict[str, Callable[[Request, Respond], None]] = {
            SLAM: slam.serve,
            SPORT: sport.serve,
            ARM: arm.serve,
            ROBOT_STATE: programs.serve,
        }
        if not quirks.silent_voice:
            self._handlers[VOICE] = voice.serve
        if not quirks.no_camera:
            self._handlers[CAMERA] = camera.serve

    def dispatch(self, request: Request, respond: Respond) -> None:
        running = self._programs.running
        is_for_slam = request.service == SLAM
        if request.service not in self._handlers or (is_for_slam and not running[SLAM_PROGRAM]):
            return
        refusal = self._network.take_fault("refuse", "requests", request.api_id)
        if refusal and is_for_slam:
            self._slam.refuse(respond, refusal.code)
        elif refusal:
            respond(refusal.code or _DEFAULT_REFUSAL_STATUS, "")
        elif request.api_id == api_ids.GET_VERSION:
            if not (is_for_slam and self._quirks.no_version_reply):
                respond(OK, _VERSIONS[request.service])
        elif (request.service, request.api_id) in _CALLS_THAT_NEED_LIDAR and not running[LIDAR_PROGRAM]:
            self._slam.refuse(respond, NO_LIDAR)
        else:
            try:
                self._handlers[request.service](request, respond)
            except MalformedParameter:
                respond(BAD_PARAMETER, "")
