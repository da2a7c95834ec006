"""The promises, the excuses, and what has been found in one run."""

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

Excuse = Literal["wrong_pose", "driven", "deaf", "unstoppable", "hidden_goal"]
EXCUSES: dict[Excuse, str] = {
    "wrong_pose": "the robot's own pose was wrong, with no jump to show it",
    "driven": "someone was driving the robot",
    "deaf": "no pause could reach the robot",
    "unstoppable": "the robot ignored the pause, and nothing stronger could stop it",
    "hidden_goal": "the robot accepted a pause and ignored it, while it happened to stand and no ctrl_info told",
}


class Findings:
    def __init__(self, robot: SimulatedRobot) -> None:
        self._robot = robot
        self.broken: dict[Invariant, str] = {}
        self.excuses: set[Excuse] = set()  # those without which an invariant would have broken

    def report(self, invariant: Invariant, detail: str, excuse: Excuse | None = None) -> None:
        if excuse:
            self.excuses.add(excuse)
        else:
            self.broken.setdefault(invariant, f"at {format_clock(self._robot.time)}, {detail}")
