"""make mutants: puts one fault at a time into the engine. The sweep of generated missions must catch each."""

import math
import sys

import pytest

from g1bt.engine import engine, guards, limits, return_to_place, scheduler
from g1bt.engine.monitors import LinkMonitor, SignalMonitor
from g1bt.engine.operator import Operator
from g1bt.g1.control.arms import Arms
from g1bt.g1.control.goal_client import G1GoalClient
from g1bt.g1.control.goal_states import Held
from g1bt.g1.control.speaker import Speaker
from g1bt.g1.control.stop_sequence import Confirmed, StopSequence
from g1bt.g1.protocol.motors import Fault
from g1bt.maps.routing.keep_out import KeepOuts
from g1bt.maps.routing.routes import Router
from g1bt.navigation import navigator, request
from g1bt.navigation.states import Arriving
from g1bt.robot.sensing.localisation import Localisation
from g1bt.steps.builtin import gestures, relative
from tests.sweeps.generated import sweep

MOST_RUNS = 3000


def gives(value=None):
    return lambda *_, **__: value


def believe_any_arrival(self, wish, state):
    if self._robot.arrivals != self._arrivals_seen:
        self.state = Arriving(state.corners, state.leg, self._robot.now, self._robot.pose)
        self._finish_leg(wish, self.state)


def claim_a_stop(drive):
    drive.state, drive.unfinished = Held(StopSequence(drive._calls, drive._robot, False)), False
    drive.brake.state = Confirmed("paused and at rest", drive.brake.state)


def stop_at_20_s(self):
    return "no reason" if self._state.now > 20 else None


def release_both_pauses(self, who, paused):
    if not paused:
        self.paused_on_screen = self.paused_by_remote = False


def retire_every_guard(self, outcome, wind_up=scheduler.TreeScheduler.wind_up):
    for watch in self.watches if outcome.cause == "guard" and self.result is None else ():
        watch.retire()
    return wind_up(self, outcome)


def finish_in_finally(self, outcome, wind_up=scheduler.TreeScheduler.wind_up):
    return wind_up(self, outcome._replace(cause="steps") if outcome.status == "success" else outcome)


def arms_down_on_a_timer(self, update=Arms.update):
    update(self)
    if self._releases and self._state.now - self._releases[0].sent_at > 0.5:
        self.busy, self.confirmed = False, True


def mute_the_whole_guard(self, condition, *, way_clear=False, holds=guards.GuardRunner.holds):
    return condition is self.rule.until if way_clear else holds(self, condition)


def never_fire(self):
    return False


def fire_at_15_s(self, due=guards.GuardRunner.due):
    return due(self) or (type(self.state) is guards.Watching and 15 < self._context.state.now < 15.1)


def without(limit):
    def lasts(self, what, bad, seconds, lasts=limits.Limits._lasts):
        return what != limit and lasts(self, what, bad, seconds)

    return [(limits.Limits, "_lasts", lasts)]


NO_ZONE_WATCH = [(KeepOuts, "around", gives()), (KeepOuts, "across", gives())]
# Each with the invariant that must break, and what is replaced.
MUTANTS = {
    "keep-out zones are ignored": (
        "keep_out",
        [*NO_ZONE_WATCH, (Router, "route", lambda _, start, goal, avoid=(): [goal])],
    ),
    "keep-out zones are not watched on the way": ("keep_out", NO_ZONE_WATCH),
    "the arms are never lowered": ("arms", [(Arms, "let_go", lambda arms: setattr(arms, "busy", False))]),
    "the arms are taken to be down on a timer": ("arms", [(Arms, "update", arms_down_on_a_timer)]),
    "the limits are removed": ("limit", [(limits.Limits, "breach", gives()), (limits.Limits, "pose_lost", gives())]),
    "no limit on tilt": ("limit", without("tilt")),
    "no limit on heat": ("limit", without("hot")),
    "no limit on the battery": ("limit", without("battery")),
    "no limit on motor faults": ("limit", without("fault")),
    "no limit on gaps in the pose": ("limit", [(limits.Limits, "_age", gives(0.0))]),
    "the operator's pause is ignored": ("pause", [(Operator, "paused", False)]),
    "the remote and the screen release each other's pause": ("pause", [(Operator, "_tell", release_both_pauses)]),
    "guards never fire": ("guard", [(guards.GuardRunner, "due", never_fire)]),
    "guards fire for no cause": ("guard", [(guards.GuardRunner, "due", fire_at_15_s)]),
    "a guard's timeout is ignored": ("guard", [(guards.GuardRunner, "_out_of_time", gives())]),
    "no guard watches finally": ("guard", [(scheduler.TreeScheduler, "wind_up", retire_every_guard)]),
    "a hand-back mutes the whole condition": ("guard", [(guards.GuardRunner, "holds", mute_the_whole_guard)]),
    "a finish guard cuts finally short": ("false_success", [(scheduler.TreeScheduler, "wind_up", finish_in_finally)]),
    "a guard may back off for ever": ("hang", [(guards.GuardRunner, "_has_set_back_enough", gives(False))]),
    "a safety stop for no cause": ("false_stop", [(limits.Limits, "_outside_fence", stop_at_20_s)]),
    "a dead wrist stops the robot": ("false_stop", [(Fault, "arm", None)]),
    "a short outage stops the robot": (
        "false_stop",
        [(limits.Limits, "_age", lambda self, time: self._state.now - time)],
    ),
    "an outage holds nothing": (
        "motion_on_hold",
        [(LinkMonitor, "update", gives()), (SignalMonitor, "has_lasted", gives(False))],
    ),
    "a stale signal holds nothing": ("motion_on_hold", [(SignalMonitor, "has_lasted", gives(False))]),
    "no walk is ever halted": ("motion_on_hold", [(G1GoalClient, "halt", gives())]),
    "a step loses its place": ("place", [(scheduler, "walks_back", lambda layer, _: return_to_place.give_up(layer))]),
    "a turn walks back to its spot": (
        "false_success",
        [
            (relative, "_OFF_THE_SPOT", math.inf),
            (relative, "_OFF_THE_SPOT_STEPPING", math.inf),
        ],
    ),
    "a move succeeds without moving": ("false_success", [(relative, "_at_most", lambda tolerance, _: tolerance)]),
    "the hand succeeds on a timer": ("false_success", [(gestures.HandAction, "_is_there", gives(True))]),
    "any arrival is believed": ("false_success", [(navigator.Navigator, "_watch_arrival", believe_any_arrival)]),
    "a jump of the pose is believed": (
        "false_success",
        [(Localisation, "_jump", gives()), (navigator, "_ASTRAY", math.inf)],
    ),
    "a sound is never stopped": ("sound", [(Speaker, "stop", gives())]),
    "legs have no limit": ("far_goal", [(request, "MAX_SEGMENT_LENGTH", 1000), (navigator, "_FARTHEST_GOAL", 1000)]),
    "the last stop is only claimed": ("live_goal", [(G1GoalClient, "stop_for_good", claim_a_stop)]),
    "a resumed run trusts any pose": ("stale_guess", [(engine, "why_not_resume", gives())]),
}


def hunt(name, numbers=range(MOST_RUNS)):
    """The number of a run in which the mutant breaks its invariant."""
    invariant, patches = MUTANTS[name]
    with pytest.MonkeyPatch.context() as patch:
        for owner, attribute, replacement in patches:
            patch.setattr(owner, attribute, replacement)  # the workers are forked, so they have it too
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
