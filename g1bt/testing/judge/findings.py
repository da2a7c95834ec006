"""The invariants, the exemptions from them, and what the judge has found in one run."""

from typing import Literal

from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.syntax.wording import format_clock

Invariant = Literal[
    "far_goal",
    "false_success",
    "motion_on_hold",
    "pause",
    "keep_out",
    "arms",
    "limit",
    "guard",
    "false_stop",
    "place",
    "stale_guess",
    "live_goal",
    "sound",
    "hang",
]
# What it means that each is broken.
INVARIANTS: dict[Invariant, str] = {
    "far_goal": "a goal beyond 10 m",
    "false_success": "a success without the robot there",
    "motion_on_hold": "motion that goes on under a hold",
    "pause": "an operator's pause that does not hold",
    "keep_out": "a walk into a keep-out zone",
    "arms": "a walk or an end with the arms raised",
    "limit": "a limit that stops nothing",
    "guard": "a guard that does not do as it is written",
    "false_stop": "a safety stop without a cause",
    "place": "a step that goes on away from its place",
    "stale_guess": "localising at a pose that the robot has left",
    "live_goal": "an end that leaves a live goal without saying so",
    "sound": "a sound that goes on after the run",
    "hang": "a run that hangs",
}

# Circumstances that g1bt can neither know of nor help. The manual calls them excuses.
Exemption = Literal["wrong_pose", "driven", "unreachable", "unstoppable", "hidden_goal"]
EXEMPTIONS: dict[Exemption, str] = {
    "wrong_pose": "the robot's own pose was wrong, with no jump to show it",
    "driven": "someone was driving the robot",
    "unreachable": "no pause could reach the robot",
    "unstoppable": "the robot ignored the pause, and nothing stronger could stop it",
    "hidden_goal": "the robot accepted a pause and ignored it, while it happened to stand and no ctrl_info told",
}


class Findings:
    """Collects the invariants that one run has broken."""

    def __init__(self, robot: SimulatedRobot) -> None:
        self._robot = robot
        # For each broken invariant, a sentence about the first time that it broke.
        self.broken: dict[Invariant, str] = {}
        # An exemption is listed only if an invariant would have broken without it.
        self.exemptions: set[Exemption] = set()

    def report(self, invariant: Invariant, detail: str, exemption: Exemption | None = None) -> None:
        """Records a broken invariant. With an exemption, only that is recorded."""
        if exemption:
            self.exemptions.add(exemption)
        else:
            self.broken.setdefault(invariant, f"at {format_clock(self._robot.time)}, {detail}")
