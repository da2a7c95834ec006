"""Motions that were taught in the vendor's app."""

import pytest

from g1bt.robot.link import Command
from tests.g1.sim.api_ids import PLAY_TAUGHT, STOP_TAUGHT

# The arm service's api ids that change its taught motions.
RECORD_RENAME_DELETE = (7109, 7110, 7111, 7112)


@pytest.mark.parametrize("quirks", ["{}", "{taught_reply_waits: true}", "{flat_gesture_list: true}"])
def test_the_robot_walks_on_only_with_its_arms_down(drive, quirks):
    def watch(session):
        assert not (session.backend.robot.arms_raised and session.backend.robot.moving)

    steps = "steps: [init_pose: home, gesture: {taught: bow}, goto: door]"
    run = drive(f"{steps}\nsimulation: {{quirks: {quirks}}}", each_tick=watch)
    assert run.robot.taught == ["bow"]
    assert run.away(6, 0) < 0.6
    assert not run.sent(*RECORD_RENAME_DELETE)


def test_an_unknown_name_is_refused_before_the_robot_moves(drive):
    run = drive("steps: [init_pose: home, goto: door, gesture: {taught: dancee}]")
    assert run.result.exit_code == 3
    assert "did you mean 'dance'" in run.result.reason
    assert not run.goals


@pytest.mark.parametrize("command", [Command("stop"), Command("signal", "15"), Command("alarm", "a test")])
def test_it_is_stopped_on_every_way_out(drive, command):
    def interfere(session):
        if session.backend.robot.taught:
            session.command(command)

    run = drive("steps: [gesture: {taught: dance}]", each_tick=interfere)
    assert run.sent(STOP_TAUGHT)[0].time - run.sent(PLAY_TAUGHT)[0].time < 0.3


def test_a_preset_by_its_id(drive):
    assert drive("steps: [gesture: 26]").robot.gestures[0] == 26
