"""The Unitree G1 as a `Robot`."""

from g1bt.g1.control.arms import G1Arms
from g1bt.g1.control.camera import G1Camera
from g1bt.g1.control.gait_query import GaitQuery
from g1bt.g1.control.goal_client import G1GoalClient
from g1bt.g1.control.hands import G1Hands
from g1bt.g1.control.localiser import G1Localiser
from g1bt.g1.control.speaker import G1Light, G1Speaker
from g1bt.g1.protocol import arm, gaits, slam, sport
from g1bt.g1.protocol.answers import read_answer
from g1bt.g1.protocol.services import ARM, SLAM, SPORT
from g1bt.g1.protocol.sources import SOURCES
from g1bt.g1.sensing.decoder import Decoder
from g1bt.g1.sensing.state import G1State
from g1bt.robot.link import Message
from g1bt.robot.robot import Robot
from g1bt.robot.rpc import RpcClient

# Motion has one owner, and a change of gait can drop the robot.
_MOTION_CALLS = {
    SLAM: (slam.GOTO, slam.PAUSE, slam.RESUME),
    SPORT: (sport.SET_GAIT, sport.SET_BALANCE_MODE, sport.SET_VELOCITY),
    sport.OLD_SERVICE_NAME: (sport.SET_GAIT, sport.SET_BALANCE_MODE, sport.SET_VELOCITY),
}


class G1Robot(Robot):
    """Puts the G1's parts together.

    Args:
        pose_mismatch: how many metres the pose may jump, or lag behind odometry.
        first_request_id: where its requests' ids begin.
    """

    SOURCES = SOURCES

    def __init__(self, pose_mismatch: float = 1.0, *, first_request_id: int = 1) -> None:
        state = G1State(pose_mismatch)
        rpc = RpcClient(lambda: state.now, read_answer, first_request_id)
        goals = G1GoalClient(rpc, state)
        super().__init__(state, rpc, goals, G1Localiser(rpc, state, goals))
        self.speaker = G1Speaker(rpc, state)
        self.light = G1Light(rpc, state)
        self.arms = G1Arms(rpc, state)
        self.hands = G1Hands(rpc, state)
        self.camera = G1Camera(rpc)
        self._decoder = Decoder()
        self._gait_query = GaitQuery(rpc)

    def decode(self, messages: list[Message]) -> list[Message]:
        return self._decoder.decode(messages)

    def ask_if_it_can_walk(self, *, keep_asking: bool = False) -> None:
        if keep_asking:
            self._gait_query.refresh()
        else:
            self._gait_query.ask()

    def why_it_cannot_walk(self) -> str | None:
        return gaits.why_it_cannot_walk(self._gait_query.gait)

    def why_a_step_may_not_call(self, service: str, api_id: int) -> str | None:
        if api_id in _MOTION_CALLS.get(service, ()):
            return "move the robot with goto and hold"
        if service == ARM and api_id in arm.EDIT_TAUGHT:
            return "record, rename and delete taught motions in the vendor's app"
        return None
