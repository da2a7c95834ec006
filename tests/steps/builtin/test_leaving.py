"""`break`, `finish`, how `finally` learns the end, and random orders."""

import pytest

import g1bt
from tests.driving import problems_of, write


@pytest.mark.parametrize("loop", ["repeat: forever", "while: battery > 5", "for_each: [a, b]"])
def test_break_leaves_only_the_innermost_loop(drive, loop):
    run = drive(f"steps: [{{repeat: 2, do: [{{{loop}, do: [log: in, wait: 0.1, break]}}, log: out]}}]")
    assert run.result.status == "success"
    assert run.result.log == ["in", "out", "in", "out"]


def test_break_stops_a_walk_beside_it(drive):
    run = drive(
        "steps: [init_pose: home, {repeat: 3, do: [parallel: [goto: far, sequence: [wait: 8s, break]]]}, wait: 9s]"
    )
    assert 1 < run.robot.pose.x < 5
    assert not run.moved_between(run.robot.time - 5, run.robot.time)


def test_break_outside_a_loop_is_a_mistake(tmp_path):
    assert "loop" in problems_of(tmp_path, "steps: [break]")[0].message


@pytest.mark.parametrize(
    ("step", "status", "told"),
    [("finish: Closing time", "success", "success"), ("fail: Oh no", "failure", "failure Oh no")],
)
def test_finally_knows_how_the_mission_ended(drive, step, status, told):
    run = drive(f"steps: [{{if: battery > 5, then: [{step}]}}, log: never]\nfinally: [log: $status $error]")
    assert run.result.status == status
    assert [line[: len(told)] for line in run.result.log] == [told]


def test_a_missions_own_status_keeps_its_meaning(drive):
    assert drive("params: {status: mine}\nsteps: [wait: 0.1]\nfinally: [log: $status]").result.log == ["mine"]


def test_a_random_order_is_new_each_lap_and_follows_the_seed(tmp_path):
    places = "places: {a: [0, 0, 0], b: [2, 0], c: [2, 2], d: [0, 2]}\nmap: /a.pcd\n"
    path = write(tmp_path, places + "steps: [init_pose: a, patrol: {places: [a, b, c, d], order: random, laps: 3}]")
    first, again, other = (g1bt.run(path, seed=seed, runs_dir=None).visited for seed in (1, 1, 2))
    laps = [tuple(first[start : start + 4]) for start in (0, 4, 8)]
    assert all(sorted(lap) == [*"abcd"] for lap in laps)
    assert len(set(laps)) > 1
    assert first == again != other
