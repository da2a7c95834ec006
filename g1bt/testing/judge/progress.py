"""A mission may wait for ever if it says so. A walk or a call to the robot may not."""

from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.claims import Claims
from g1bt.testing.judge.deeds import TURNS, WALKS
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.terms import Terms

# save_map has the longest patience of the steps that end by themselves: 240 s.
_STANDSTILL = 300.0
_END_BY_THEMSELVES = frozenset(
    "init_pose start_mapping save_map close_slam say volume led gesture hand play photo".split()  # noqa: SIM905
)


class Progress:
    """Looked at once a second."""

    def __init__(self, terms: Terms, robot: SimulatedRobot, claims: Claims, findings: Findings) -> None:
        self._terms, self._robot, self._claims, self._findings = terms, robot, claims, findings
        self._waited: dict[str, float] = {}  # by layer
        self._ground: dict[str, set[tuple[int, int]]] = {}

    def note(self, layer: str) -> None:
        """A step of this layer has begun or ended, or a walk has arrived."""
        self._waited.pop(layer, None)
        self._ground.pop(layer, None)

    def look(self, *, paused: bool, by_a_step: bool) -> None:
        if paused:
            return
        layer = self._claims.layer
        self._count(layer, by_a_step)
        guard = next((guard for guard in self._terms.guards if guard.id == layer), None)
        if guard and guard.timeout is None and guard.when.signals <= {"obstacle", "blocked_for"} and not guard.until:
            # Waiting at an obstacle under a guard is still waiting at an obstacle.
            for below in ("steps", "finally") if self._robot.obstacles else ():
                self._count(below, by_a_step)

    def _count(self, layer: str, held: bool) -> None:
        steps = self._terms.steps
        running = [steps[id] for id in self._claims.running if id in steps and steps[id].layer == layer]
        leaves = [step for step in running if step.leaf]
        walks = [step for step in leaves or running if step.verb in WALKS or step.verb in TURNS]
        walking = not held and (walks or (leaves and self._robot.goal_live))
        x, y, _ = self._robot.pose
        ground, cell = self._ground.setdefault(layer, set()), (round(x), round(y))
        if cell not in ground or not (walking or any(step.verb in _END_BY_THEMSELVES for step in leaves)):
            ground.add(cell)
            self._waited[layer] = 0.0
            return
        waited = self._waited[layer] = self._waited.get(layer, 0.0) + 1
        if waited > _STANDSTILL + max(step.patience for step in running):
            self._findings.report("hang", f"a step that must end by itself has got nowhere for {waited:.0f} s")
