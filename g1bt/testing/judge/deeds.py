"""A step that says it has succeeded has done what it says, where it was meant to."""

import math
from dataclasses import dataclass

from g1bt.common.geometry import Point
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.testing.judge.claims import Claims
from g1bt.testing.judge.findings import Findings
from g1bt.testing.judge.terms import FINALLY, STEPS, StepTerms, Terms
from g1bt.testing.judge.whereabouts import Whereabouts

WALKS = ("goto", "patrol", "move")
TURNS = ("turn", "face")
_RUN_ON = 1.0
# A step's own tolerance, and then a little for a turn after the arrival.
_AWAY = 0.7
_OPEN = 0.3


@dataclass
class _Station:
    point: Point
    reach: float
    left: bool = False  # a guard has walked since


@dataclass
class _Relative:
    start: Point
    walked: float = 0.0  # for this step alone
    disturbed: bool = False
    at_a_place: bool = True


class Deeds:
    def __init__(
        self, terms: Terms, robot: SimulatedRobot, where: Whereabouts, claims: Claims, findings: Findings
    ) -> None:
        self._terms, self._robot, self._where, self._claims, self._findings = terms, robot, where, claims, findings
        self.station: _Station | None = None  # of the steps, or of finally
        self._has_walked = False
        self.resumed = False  # a relative step may then be half done
        self._relative: dict[str, _Relative] = {}
        self._walked, self._error = robot.walked, robot.truth("drift")

    def look(self) -> None:
        robot, layer = self._robot, self._claims.layer
        stride, self._walked = robot.walked - self._walked, robot.walked
        if not (self.station or self._relative):
            return
        error, before = robot.truth("drift"), self._error
        self._error = error
        upset = robot.driven or abs(error - before) > 0.01 or robot.setup.quirks.ignores_pause
        for id, relative in self._relative.items():
            own = self._terms.steps[id].layer == layer
            relative.walked += stride * own
            # After a guard's walk, a move has further to go. A turn may first walk back to a place, and no further.
            turns = self._terms.steps[id].verb in TURNS
            relative.disturbed |= upset or (not own and stride > 0 and (relative.at_a_place or not turns))
        if self.station and upset:
            self.station = None
        elif self.station and robot.moving and layer not in (STEPS, FINALLY):
            returns = next(guard.returns for guard in self._terms.guards if guard.id == layer)
            self.station = _Station(self.station.point, self.station.reach, True) if returns else None

    def take(self, kind: str, id: str, text: str) -> None:
        step = self._terms.steps.get(id)
        if step is None:
            return
        if step.layer in (STEPS, FINALLY):
            self._keep_place(kind, id, step)
        self._has_walked |= step.verb in (*WALKS, "")
        if kind == "visited" and step.tolerance is not None:
            self._where.check_arrival(self._terms.places[text], step.tolerance)
            # It leaves the robot there, even if another guard has done the walking.
            if any(guard.id == step.layer and not guard.returns for guard in self._terms.guards):
                self.station = None
        elif kind == "running" and (step.verb == "move" or step.verb in TURNS):
            returns = self._has_walked and any(guard.walks and guard.returns for guard in self._terms.guards)
            self._relative[id] = _Relative(self._robot.pose.point, 0.0, self._robot.goal_live, returns)
        elif kind in ("success", "failure", "halted") and (relative := self._relative.pop(id, None)):
            self._check_relative(step, relative, succeeded=kind == "success")
        elif kind == "success" and step.hand:
            self._check_hand(step, *step.hand)

    def _keep_place(self, kind: str, id: str, step: StepTerms) -> None:
        station = self.station
        if kind == "visited" and step.tolerance is not None:
            self.station = _Station(self._robot.pose.point, 2 * step.tolerance + _AWAY)
        elif step.verb in (*WALKS, "init_pose", "start_mapping", "") or (id, kind) == (FINALLY, "running"):
            # Where a patrol's places end, or a custom step walks, is not to be seen from outside.
            self.station = station if (step.verb, kind) == ("goto", "success") else None
        elif station and station.left and step.leaf and kind in ("running", "success"):
            away = math.dist(self._robot.pose.point, station.point)
            if self._where.beyond(station.point, station.reach):
                self._findings.report("place", f"'{step.label}' went on {away:.1f} m from where the robot had been put")

    def leave(self) -> None:
        """The steps have sent the robot on."""
        if self.station and not self.station.left:
            self.station = None

    def _check_relative(self, step: StepTerms, relative: _Relative, *, succeeded: bool) -> None:
        length = 0.0 if step.verb in TURNS else step.length
        if length is None or self.resumed:
            return
        report, moved = self._findings.report, math.dist(relative.start, self._robot.pose.point)
        if relative.walked > length + _RUN_ON and not relative.disturbed:
            report("false_success", f"'{step.label}' walked {relative.walked:.1f} m")
        elif succeeded and not relative.disturbed and length > 0.1 and moved < length / 4 - self._where.blur:
            report("false_success", f"'{step.label}' succeeded after {moved:.2f} m")

    def _check_hand(self, step: StepTerms, to: str, side: str) -> None:
        for name, angles in self._robot.hand_angles.items():
            bent = max(map(abs, angles))
            held = to == "close" and bent < 1.2 and not self._robot.truth(f"touch.{name}") and not self._touched
            if side in (name, "both") and (bent > _OPEN if to == "open" else held):
                self._findings.report("false_success", f"'{step.label}' succeeded with a finger at {bent:.1f} rad")

    @property
    def _touched(self) -> bool:
        """Whatever the fingers have closed on may be gone again."""
        return any(event.touch for event in self._robot.setup.events)
