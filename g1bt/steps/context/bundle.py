"""The collaborators of one run. Nothing is global, so runs can go side by side."""

from dataclasses import dataclass
from typing import Any

from g1bt.maps.routing.keep_out import KeepOuts
from g1bt.navigation.navigator import Navigator
from g1bt.robot.robot import Robot
from g1bt.robot.sensing.state import RobotState
from g1bt.steps.context.debugger import Debugger
from g1bt.steps.context.events import EventLog
from g1bt.steps.context.history import RunHistory
from g1bt.steps.context.holds import Holds
from g1bt.steps.context.init_pose_gate import InitPoseGate
from g1bt.steps.context.jobs import Jobs
from g1bt.steps.context.prompts import Prompts, SegmentApproval
from g1bt.steps.context.py_trees_state import PyTreesState
from g1bt.steps.context.settings import Settings
from g1bt.steps.context.shuffler import Shuffler
from g1bt.steps.context.signals import Signals
from g1bt.steps.context.skips import SkipRequests
from g1bt.steps.context.ticks import Ticks


@dataclass(frozen=True, eq=False, slots=True)
class Context:
    settings: Settings
    robot: Robot
    state: RobotState  # the robot's
    navigator: Navigator
    keep_outs: KeepOuts
    variables: dict[str, Any]  # by slot
    signals: Signals
    ticks: Ticks
    holds: Holds
    events: EventLog
    history: RunHistory
    prompts: Prompts
    approval: SegmentApproval
    skips: SkipRequests
    jobs: Jobs
    debugger: Debugger
    init_pose_gate: InitPoseGate
    shuffler: Shuffler
    py_trees: PyTreesState
    # For a resumed run: the saved attributes of nodes, by id. Each entry is used up when its node starts.
    restoring: dict[str, dict[str, Any]]


def new_context(
    robot: Robot, settings: Settings, variables: dict[str, Any], *, ask_before_moving: bool = False, seed: int = 0
) -> Context:
    """Makes the parts for one run, and joins them."""
    events = EventLog()
    holds = Holds()
    ticks = Ticks()
    prompts = Prompts(events)
    approval = SegmentApproval(prompts, enabled=ask_before_moving)
    keep_outs = KeepOuts(settings.zones)
    navigator = Navigator(robot, keep_outs, settings.no_progress, events.tell, approval.approve)
    return Context(
        settings=settings,
        robot=robot,
        state=robot.state,
        navigator=navigator,
        keep_outs=keep_outs,
        variables=variables,
        signals=Signals(robot, navigator, ticks, variables),
        ticks=ticks,
        holds=holds,
        events=events,
        history=RunHistory(events),
        prompts=prompts,
        approval=approval,
        skips=SkipRequests(events),
        jobs=Jobs(),
        debugger=Debugger(holds, events),
        init_pose_gate=InitPoseGate(),
        shuffler=Shuffler(seed),
        py_trees=PyTreesState(),
        restoring={},
    )
