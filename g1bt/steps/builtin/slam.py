"""Localising and mapping. The robot's localiser does the work, and these steps hold the robot meanwhile."""

from collections.abc import Iterator
from typing import Annotated

from py_trees.common import Status
from pydantic import AfterValidator, Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.common.geometry import Place
from g1bt.robot.localiser import LocaliserTask
from g1bt.steps.action import RUNNING, SUCCESS, Action, S
from g1bt.steps.declaration import Declaration, Statement, Step, Trait
from g1bt.syntax.fields import Flag, PlaceRef, Text
from g1bt.syntax.problems import Position, Severity
from g1bt.syntax.scope import Scope
from g1bt.syntax.wording import quote

# The id of the init_pose with which a resumed run finds the robot. Records store it.
RELOCALISATION_ID = "resume"


def check_address(address: str) -> str:
    if not address.startswith("/"):
        raise ValueError(f"{quote(address)} must be a full path on the robot, such as /home/unitree/lab.pcd")
    return address


Address = Annotated[Text, AfterValidator(check_address)]


class LocaliserAction(Action[S]):
    """Runs one task of the localiser, while the robot stands."""

    def start(self) -> None:
        self.hold()
        self._task = self._begin_task()

    def _begin_task(self) -> LocaliserTask:
        raise NotImplementedError

    def update(self) -> Status:
        status = self._update_task(self._task)
        if self._task.left_map:
            self._tree_scope.return_point = None
        return status


class InitPose(Step):
    """Load a map and tell the robot where it stands on it.

    It ends on a fresh pose near the guess. If the robot finds the match poor (509), nearby guesses are tried.

    Example:
        - init_pose: home
        - init_pose: {at: [0, 0, 0], map: /home/unitree/lab.pcd}
    """

    verb = "init_pose"
    short = "at"
    _takes_pose = True
    _map_address_key = "map"
    _traits = (Trait.LOCALISES,)

    at: PlaceRef = Field(description="Where the robot stands now")
    map: Address | None = Field(None, description="The map's address on the robot; the mission's `map`")
    if_needed: Flag = Field(False, description="Do nothing if the robot is localised on that map already")

    def _start_place(self) -> Place:
        return self.at


class InitPoseAction(LocaliserAction[InitPose]):
    saved = ("done",)

    def start(self) -> None:
        super().start()
        self.done = self.step.if_needed and self._is_localised_on_the_map()
        if self.done:
            self._context.robot.localiser.map_in_use = self._address
            self._context.events.tell(f"the robot is localised on {self._address} already")

    def _begin_task(self) -> LocaliserTask:
        return self._context.robot.localiser.init_pose(self.step.at, self._address, self._step_clock)

    def update(self) -> Status:
        gate = self._context.init_pose_gate
        gate.keep_shut(self.now)
        self._tree_scope.return_point = None
        if not self.done and (status := super().update()) is not SUCCESS:
            return status
        self.done = True
        # A guard that has waited for the pose comes before the next step.
        return RUNNING if gate.guard_waits else SUCCESS

    def _fail_with(self, failure: Failure) -> Status:
        if failure.kind is FailureKind.POOR_MATCH and self._statement.id != RELOCALISATION_ID:
            hint = "if an earlier run stopped on its way, the robot is probably not at the start: go on with --resume"
            failure = failure._replace(reason=f"{failure.reason}. Or, {hint}")
        return super()._fail_with(failure)

    @property
    def _address(self) -> str:
        return self.step.map or str(self._context.settings.map)

    def _is_localised_on_the_map(self) -> bool:
        state = self._context.state
        localisation = state.localisation
        sound = localisation.is_settled(state.now) and not localisation.fault and not localisation.mapping
        return sound and state.loaded_map == self._address


def opens_with_init_pose(block: Statement) -> bool:
    """Whether an init_pose is sure to come, and before any motion."""
    for statement in block.children:
        if statement.has(Trait.LOCALISES):
            return True
        if statement.has(Trait.RUNS_CHILDREN_IN_ORDER) and opens_with_init_pose(statement):
            return True
        if any(step.model.moves for step in statement.walk()):
            return False
    return False


def init_pose_at(place: Place, address: str, id: str, at: Position) -> Statement:
    """Returns an init_pose that stands in no file."""
    step = InitPose.model_construct(at=place, map=address)
    return Statement(id, at, Declaration(InitPose, InitPoseAction), InitPose.verb, Scope(), step=step)


class StartMapping(Step):
    """Begin a new map, with its origin where the robot stands. Drive it round with the remote.

    Example:
        - start_mapping
        - wait: 1min  # drive it round meanwhile
        - save_map
    """

    verb = "start_mapping"
    requires = ("clouds",)
    _traits = (Trait.STARTS_MAPPING,)


class StartMappingAction(LocaliserAction[StartMapping]):
    def _begin_task(self) -> LocaliserTask:
        return self._context.robot.localiser.start_mapping(self._step_clock)


class SaveMap(Step):
    """End mapping and save the map on the robot. It overwrites a map at that address without asking.

    Example:
        - start_mapping
        - wait: 1min
        - save_map: /home/unitree/hall.pcd
    """

    verb = "save_map"
    short = "address"
    _map_address_key = "address"
    _traits = (Trait.ENDS_LOCALISATION,)

    address: Address | None = Field(None, description="A path on the robot; the mission's `map`")

    def _problems_with_fields(self) -> Iterator[tuple[Severity, str]]:
        if self.address and self.address.startswith("/tmp/"):
            yield "warning", "robots have refused to save in /tmp; save under /home/unitree"


class SaveMapAction(LocaliserAction[SaveMap]):
    def _begin_task(self) -> LocaliserTask:
        address = self.step.address or str(self._context.settings.map)
        return self._context.robot.localiser.save_map(address, self._step_clock)


class CloseSlam(Step):
    """Shut SLAM down. The robot needs `init_pose` again before it can walk to a place.

    Example:
        - goto: charger
        - close_slam
    """

    verb = "close_slam"
    _traits = (Trait.ENDS_LOCALISATION,)

    def _estimated_standing_time_s(self) -> float:
        return 0.0


class CloseSlamAction(LocaliserAction[CloseSlam]):
    def _begin_task(self) -> LocaliserTask:
        return self._context.robot.localiser.close(self._step_clock)
