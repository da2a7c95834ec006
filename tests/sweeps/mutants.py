"""make mutants: puts one fault at a time into the engine. The sweep of generated missions must catch each."""

import math
import sys

import pytest

from g1bt.engine import engine, scheduler
from g1bt.engine.engine import Engine
from g1bt.engine.guard_states import GuardState
from g1bt.engine.guards import GuardRunner
from g1bt.engine.limits import SafetyLimits
from g1bt.engine.monitors import LinkMonitor, SignalMonitor
from g1bt.engine.operator import Operator
from g1bt.engine.outcome import OutcomeCode, safety_stop
from g1bt.engine.return_to_place import cancel_walk_back
from g1bt.g1.control.arms import G1Arms
from g1bt.g1.control.belief import Belief
from g1bt.g1.control.goal_client import G1GoalClient
from g1bt.g1.control.goal_states import GoalEvent
from g1bt.g1.control.hands import HandTask
from g1bt.g1.control.speaker import G1Speaker
from g1bt.g1.control.stop_sequence import StopEvent, StopSequence
from g1bt.g1.protocol.motors import Fault
from g1bt.maps.routing.keep_out import KeepOuts
from g1bt.maps.routing.routes import Router
from g1bt.navigation import navigator, segment
from g1bt.navigation.navigator import Navigator
from g1bt.robot.sensing.localisation import Localisation
from g1bt.steps.builtin import relative
from g1bt.steps.context.holds import HoldKind
from tests.sweeps.generated import sweep

MOST_RUNS = 3000


def gives(value=None):
    return lambda *_, **__: value


def believe_any_arrival(self, request):
    if not request.ended and self.segment is not None and self.segment.goal is self._goals.goal.place:
        self._finish_segment(request, self.segment)


def claim_a_stop(self):
    self._fire(GoalEvent.LAST_STOP)
    self._fire(GoalEvent.STOP_CONFIRMED)
    self._ledger.unfinished = False
    self._stop = StopSequence(self._rpc, self._robot, Belief.NO)
    self._stop._end(StopEvent.PAUSE_DONE, "paused and at rest")


def stop_at_20_s(self, pose):
    return safety_stop(OutcomeCode.FENCE, "no reason") if self._state.now > 20 else None


def release_both_pauses(self, hold, by):
    self._holds.release_all(HoldKind.OPERATOR, HoldKind.REMOTE)


def retire_every_guard(self, outcome, finish_tree=Engine._finish_tree):
    if outcome.code is OutcomeCode.GUARD and self.scheduler.outcome_of_steps is None:
        for guard in self.scheduler.guards:
            guard.retire()
    finish_tree(self, outcome)


def finish_in_finally(self, outcome, finish_tree=Engine._finish_tree):
    finish_tree(self, outcome._replace(code=OutcomeCode.COMPLETED) if outcome.status == "success" else outcome)


def arms_down_on_a_timer(self, update=G1Arms.update):
    update(self)
    if self._release.timed_out(0.5):
        self.busy = False
        self.lowering_confirmed = True


def mute_the_whole_guard(self, condition, *, way_clear=False, judge=GuardRunner._judge):
    return condition is self.rule.until if way_clear else judge(self, condition)


def fire_at_15_s(self, is_due=GuardRunner.is_due):
    return is_due(self) or (self.state is GuardState.WATCHING and 15 < self._context.state.now < 15.1)


def without(limit):
    def has_lasted(self, code, is_bad, has_lasted=SafetyLimits._has_lasted):
        return code is not limit and has_lasted(self, code, is_bad)

    return [(SafetyLimits, "_has_lasted", has_lasted)]


NO_ZONE_WATCH = [(KeepOuts, "around", gives()), (KeepOuts, "across", gives())]
# Each with the invariant that must break, and what is replaced.
MUTANTS = {
    "keep-out zones are ignored": (
        "keep_out",
        [*NO_ZONE_WATCH, (Router, "route", lambda _, start, goal, avoid=(): [goal])],
    ),
    "keep-out zones are not watched on the way": ("keep_out", NO_ZONE_WATCH),
    "the arms are never lowered": ("arms", [(G1Arms, "release", lambda arms: setattr(arms, "busy", False))]),
    "the arms are taken to be down on a timer": ("arms", [(G1Arms, "update", arms_down_on_a_timer)]),
    "the limits are removed": ("limit", [(SafetyLimits, "check", gives())]),
    "no limit on tilt": ("limit", without(OutcomeCode.TILT)),
    "no limit on heat": ("limit", without(OutcomeCode.MOTOR_HOT)),
    "no limit on the battery": ("limit", without(OutcomeCode.BATTERY_CRITICAL)),
    "no limit on motor faults": ("limit", without(OutcomeCode.MOTOR_FAULT)),
    "no limit on gaps in the pose": ("limit", [(SafetyLimits, "_gap_since", gives(0.0))]),
    "the operator's pause is ignored": ("pause", [(Operator, "_pause", gives())]),
    "the remote and the screen release each other's pause": ("pause", [(Operator, "_resume", release_both_pauses)]),
    "guards never fire": ("guard", [(GuardRunner, "is_due", gives(False))]),
    "guards fire for no cause": ("guard", [(GuardRunner, "is_due", fire_at_15_s)]),
    "a guard's timeout is ignored": ("guard", [(GuardRunner, "_check_timeout", gives())]),
    "no guard watches finally": ("guard", [(Engine, "_finish_tree", retire_every_guard)]),
    "a hand-back mutes the whole condition": ("guard", [(GuardRunner, "_judge", mute_the_whole_guard)]),
    "a finish guard cuts finally short": ("false_success", [(Engine, "_finish_tree", finish_in_finally)]),
    "a guard may back off for ever": ("hang", [(GuardRunner, "_gives_walk_back_unfired", gives(False))]),
    "a safety stop for no cause": ("false_stop", [(SafetyLimits, "_check_zones", stop_at_20_s)]),
    "a dead wrist stops the robot": ("false_stop", [(Fault, "arm", None)]),
    "a short outage stops the robot": (
        "false_stop",
        [(SafetyLimits, "_gap_since", lambda self, time: self._state.now - time)],
    ),
    "an outage holds nothing": (
        "motion_on_hold",
        [(LinkMonitor, "update", gives()), (SignalMonitor, "update", gives())],
    ),
    "a stale signal holds nothing": ("motion_on_hold", [(SignalMonitor, "update", gives())]),
    "no walk is ever halted": ("motion_on_hold", [(G1GoalClient, "halt", gives())]),
    "a step loses its place": ("place", [(scheduler, "is_walking_back", lambda scope, _: cancel_walk_back(scope))]),
    "a turn walks back to its spot": (
        "false_success",
        [(relative, "_MAX_OFFSET_AT_REST_M", math.inf), (relative, "_MAX_OFFSET_STEPPING_M", math.inf)],
    ),
    "a move succeeds without moving": (
        "false_success",
        [(relative, "_limit_tolerance", lambda tolerance, _: tolerance)],
    ),
    "the hand succeeds on a timer": ("false_success", [(HandTask, "_is_there", gives(True))]),
    "any arrival is believed": ("false_success", [(Navigator, "_check_arrival", believe_any_arrival)]),
    "a jump of the pose is believed": (
        "false_success",
        [(Localisation, "_jump", gives()), (navigator, "_MAX_CROSS_TRACK_ERROR_M", math.inf)],
    ),
    "a sound is never stopped": ("sound", [(G1Speaker, "stop", gives())]),
    "segments have no limit": (
        "far_goal",
        [(segment, "MAX_SEGMENT_LENGTH", 1000), (navigator, "_MAX_GOAL_DISTANCE_M", 1000)],
    ),
    "the last stop is only claimed": ("live_goal", [(G1GoalClient, "last_stop", claim_a_stop)]),
    "a resumed run trusts any pose": ("stale_guess", [(engine, "why_not_resume", gives())]),
}


def apply_mutant(name, patch):
    _, patches = MUTANTS[name]
    for owner, attribute, replacement in patches:
        patch.setattr(owner, attribute, replacement)


def hunt(name, numbers=range(MOST_RUNS)):
    """The number of a run in which the mutant breaks its invariant."""
    invariant, _ = MUTANTS[name]
    with pytest.MonkeyPatch.context() as patch:
        apply_mutant(name, patch)  # the workers are forked, so they have it too
        return next((number for number, found in sweep(0, numbers) if invariant in found.broken), None)


def main(names):
    survivors = 0
    for name in names:
        number = hunt(name)
        survivors += number is None
        print("SURVIVED" if number is None else f"caught in run {number:4}", name, sep="  ", flush=True)
    print(f"{len(names) - survivors} of {len(names)} mutants caught")
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main([name for name in MUTANTS if any(word in name for word in sys.argv[1:] or [""])]))
