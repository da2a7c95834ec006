"""Runs are grouped by their codes, and never by the words of their reasons."""

import pytest

from g1bt.mission.load import load_mission
from g1bt.testing.stress.endings import BROKEN, outcome_of
from g1bt.testing.stress.sweep import Sweep
from g1bt.testing.workers import JobFailure
from tests.driving import SITE, write
from tests.testing.days import verdict_on

WALK = "steps: [init_pose: home, goto: door]\n"
PRESS_A = "events: [{at: 3s, button: A}]"


@pytest.fixture
def ending_of(tmp_path):
    def run(mission_text, scenario_text=""):
        verdict = verdict_on(tmp_path, SITE + mission_text, scenario_text)
        [ending] = outcome_of(verdict, load_mission(tmp_path / "mission.yaml")).endings
        return ending

    return run


@pytest.mark.parametrize(
    ("mission", "scenario", "label", "keywords"),
    [
        (WALK, "", "", ["completed"]),
        (WALK, "events: [{at: 3s, tilt: 60deg}]", "tilt", ["tilt"]),
        (WALK, "quirks: {gait: 1}", "not_ready", ["not_ready"]),
        (WALK, "events: [{at: 3s, obstacle: ahead}]", "step_failed: goto, blocked", ["goto", "blocked"]),
        (WALK, "quirks: {no_lidar: true}", "step_failed: init_pose, refused", ["init_pose", "refused"]),
        (WALK + "guards: [{name: Quit, when: button.A, then: abort}]", PRESS_A, "guard: 'Quit'", ["guard", "Quit"]),
        (WALK + "guards: [{name: Quit, when: button.A, then: finish}]", PRESS_A, "guard: 'Quit'", ["guard", "Quit"]),
        (
            WALK + "guards: [{name: Quit, when: button.A, do: [fail: oh]}]",
            PRESS_A,
            "step_failed: fail, in the guard 'Quit'",
            ["guard", "Quit", "fail"],
        ),
        (WALK, "time_limit: 3s", "still going when the time was up, and stopped by the operator", ["unfinished"]),
    ],
)
def test_an_ending_is_named_by_its_codes(ending_of, mission, scenario, label, keywords):
    ending = ending_of(mission, scenario)
    assert ending.label == label
    assert ending.keywords == keywords


def test_reasons_that_differ_only_in_their_words_are_one_ending(ending_of):
    assert ending_of("steps: [fail: The door is shut]") == ending_of("steps: [fail: Nobody is in]")


def test_a_failure_that_quotes_the_operators_stop_has_still_gone_wrong(ending_of, tmp_path):
    sweep = Sweep(write(tmp_path, SITE + WALK), {}, None)
    assert not sweep.went_wrong(ending_of(WALK, "events: [{at: 3s, operator: stop}]"))
    assert sweep.went_wrong(ending_of("steps: [fail: stopped by the operator]"))


def test_a_run_that_blocks_its_process_is_a_hang(tmp_path):
    outcome = outcome_of(JobFailure("it stood still"), load_mission(write(tmp_path, SITE + WALK)))
    assert outcome.status == BROKEN
    assert [ending.invariant for ending in outcome.endings] == ["hang"]
