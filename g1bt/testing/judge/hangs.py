"""Checks that a run does not hang. A mission may wait for ever if it says so, but a walk or a call may not."""

from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.claims import Claims
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.spec import (
    MISSION_TREES,
    OBSTACLE_SIGNALS,
    TURN_VERBS,
    WALK_VERBS,
    GuardSpec,
    MissionSpec,
    StepSpec,
)

HANG_CHECK_PERIOD_S = 1.0

# Of the steps that end by themselves, save_map waits longest: 240 s.
_MAX_STALL_S = 300.0
# Apart from walks, these are the steps that must end by themselves.
_CALL_VERBS = frozenset(
    {"init_pose", "start_mapping", "save_map", "close_slam", "say", "volume", "led", "gesture", "hand", "play", "photo"}
)


class HangCheck:
    """Times how long each tree has gone without progress.

    Progress is a step that begins or ends, an arrival, or a square metre of floor that the robot has not yet been on
    since the last of those. So a robot that walks to and fro makes none.
    """

    def __init__(self, spec: MissionSpec, robot: SimulatedRobot, claims: Claims, findings: Findings) -> None:
        self._spec = spec
        self._robot = robot
        self._claims = claims
        self._findings = findings
        # Both by tree.
        self._stalled_s: dict[str, float] = {}
        self._visited_cells: dict[str, set[tuple[int, int]]] = {}

    def on_progress(self, tree: str) -> None:
        """Takes note that a step of this tree has begun or ended, or that its walk has arrived."""
        self._stalled_s.pop(tree, None)
        self._visited_cells.pop(tree, None)

    def count_period(self, *, under_pause_step: bool) -> None:
        """Call it every HANG_CHECK_PERIOD_S, except while the operator has paused the run."""
        tree = self._claims.tree_in_charge
        self._count_for(tree, under_pause_step)
        guard = self._claims.guard_in_charge
        if guard and _only_waits_for_obstacle(guard) and self._robot.obstacles:
            # Waiting at an obstacle under a guard is still the walk's wait.
            for interrupted_tree in MISSION_TREES:
                self._count_for(interrupted_tree, under_pause_step)

    def _count_for(self, tree: str, under_pause_step: bool) -> None:
        steps = self._spec.steps
        running = [steps[node] for node in self._claims.running if node in steps and steps[node].tree == tree]
        visited_cells = self._visited_cells.setdefault(tree, set())
        x, y, _ = self._robot.pose
        cell = (round(x), round(y))
        if cell not in visited_cells or not self._must_end_by_itself(running, under_pause_step):
            visited_cells.add(cell)
            self._stalled_s[tree] = 0.0
            return
        stalled_s = self._stalled_s.get(tree, 0.0) + HANG_CHECK_PERIOD_S
        self._stalled_s[tree] = stalled_s
        if stalled_s > _MAX_STALL_S + max(step.allowed_wait_s for step in running):
            self._findings.report("hang", f"a step that must end by itself has got nowhere for {stalled_s:.0f} s")

    def _must_end_by_itself(self, running: list[StepSpec], under_pause_step: bool) -> bool:
        """Returns whether a tree's running steps include a call to the robot, or a walk that is free to go."""
        leaves = [step for step in running if step.is_leaf]
        if any(step.verb in _CALL_VERBS for step in leaves):
            return True
        if under_pause_step:
            return False
        # A patrol with steps of its own is no leaf, and walks while none of those runs.
        innermost = leaves or running
        if any(step.verb in WALK_VERBS or step.verb in TURN_VERBS for step in innermost):
            return True
        # Any other leaf may walk too, as a custom step can.
        return bool(leaves) and self._robot.goal_live


def _only_waits_for_obstacle(guard: GuardSpec) -> bool:
    return guard.timeout_s is None and guard.when.signals <= OBSTACLE_SIGNALS and not guard.until
