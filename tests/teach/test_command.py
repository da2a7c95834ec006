"""`g1bt teach` in the built-in simulator, with its lines piped in."""

import json
import math
import os
import textwrap
from types import SimpleNamespace

import pytest
from pytest import approx

from g1bt.cli import teach as command
from g1bt.cli.main import main
from g1bt.common.geometry import wrap
from g1bt.g1.protocol.slam import MAPPING_PARAMETER
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.mission.load import load_site
from g1bt.robot.link import Request
from g1bt.robot.readings import BUTTONS
from tests.g1.sim.api_ids import INIT_POSE, START_MAPPING

HOME = "map: /home/unitree/lab.pcd\nplaces:\n  home: [0, 0, 0]\n"


@pytest.fixture
def teach(tmp_path, monkeypatch, capsys):
    def run(*lines, text=HOME, flags=(), prepare=lambda robot: None, sent_by_prepare=(), **simulation):
        def build(*args, **options):
            robots.append(SimulatedRobot(*args, **options))
            prepare(robots[0])
            return robots[0]

        path = tmp_path / "site.yaml"
        typed = tmp_path / "typed"
        robots = []
        if text is not None:
            path.write_text(textwrap.dedent(text) + (f"simulation: {json.dumps(simulation)}\n" if simulation else ""))
        typed.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        monkeypatch.setattr(command, "SimulatedRobot", build)
        keyboard = os.dup(0)
        with typed.open() as file:
            os.dup2(file.fileno(), 0)
        try:
            code = main(["teach", str(path), *flags])
        finally:
            os.dup2(keyboard, 0)
            os.close(keyboard)
        site = load_site(path) if path.exists() else None
        sent = [item.request for robot in robots for item in robot.received]
        assert {request.api_id for request in sent} <= {INIT_POSE, *sent_by_prepare}
        guesses = [json.loads(request.parameter)["data"] for request in sent]
        return SimpleNamespace(code=code, said="".join(capsys.readouterr()), site=site, path=path, guesses=guesses)

    return run


def test_places_and_the_way_between_them_go_into_a_new_file(teach):
    lines = ["home", ":drive 4,0", ":drive 4,3,90deg", "厨房", ":drive 4,5", "no"]
    run = teach(*lines, text=None, flags=["--map", "/home/unitree/flat.pcd"])
    assert run.code == 0
    assert "in the simulator" in run.said.split("\n")[0]
    assert run.site.paths == (("home", "to_厨房_1", "厨房"), ("厨房", "no"))
    assert run.site.places["厨房"][:3] == approx((4, 3, math.pi / 2), abs=0.03)
    assert run.site.places["to_厨房_1"][:3] == (approx(4, abs=0.08), approx(0, abs=0.08), None)
    assert run.path.read_text(encoding="utf-8").startswith("map: /home/unitree/flat.pcd\n")


def test_a_noisy_pose_is_averaged(teach):
    for x in (1, 2, 3):
        run = teach("spot", flags=["--at", f"{x},0,0"], quirks={"pose_jitter": 0.035})
        assert run.site.places["spot"].point == approx((x, 0), abs=0.011)


def test_headings_either_side_of_180_degrees_average_to_180(teach):
    def wobble(robot):
        def step():
            robot._model.body.yaw = wrap(math.pi + (0.02 if robot._model.clock.ticks & 2 else -0.02))
            return SimulatedRobot.step(robot)

        robot.step = step

    run = teach("spot", flags=["--at", "1,0,180deg"], prepare=wobble)
    assert abs(run.site.places["spot"].yaw) == approx(math.pi, abs=0.01)


def test_the_remote_marks_new_places_and_closes_a_loop_at_a_known_one(teach):
    stops = [(3, 0), (3, 3), (0, 0)]
    near = [f"abs(pose.x - {x}) < 0.1 and abs(pose.y - {y}) < 0.1 and distance > 1 and not moving" for x, y in stops]
    presses = [{"when": when, "after": 1, "button": "A", "for": 1} for when in near]
    run = teach(events=[{"at": 5, "drive": stops}, *presses])
    assert run.site.paths == (("home", "place_1"), ("place_1", "place_2"), ("place_2", "home"))
    assert run.site.places["place_2"].point == approx((3, 3), abs=0.03)
    assert run.site.places["home"][:3] == (0, 0, 0)


def test_other_buttons_and_combinations_mark_nothing(teach):
    others = [{"at": 10 + index, "button": name} for index, name in enumerate(BUTTONS) if name != "A"]
    combination = [{"at": 5, "button": "L2", "for": 1}, {"at": 5.5, "button": "A", "for": 1}]
    assert list(teach(events=others + combination, start=[2, 0], flags=["--at", "2,0"]).site.places) == ["home"]


@pytest.mark.parametrize(
    ("events", "why"),
    [
        ([{"at": 8, "drive": [[9, 0]]}], "is moving"),
        ([{"at": 9, "drive": [[0, 0, 3]]}], "is moving"),
        ([{"at": 9, "pose_gap": 8}], "is stale"),
        ([{"at": 9, "dead_link": 8}], "is stale"),
        ([{"at": 4, "pose_freeze": 20}, {"at": 4, "drive": [[0.6, 0]]}], "is frozen"),
        ([{"at": 8, "pose_jump": 3}], "jumped 3.0 m"),
        ([{"at": 9.3 + n / 2, "pose_jump": 0.2, "for": 0.25} for n in range(8)], "unsteady"),
    ],
)
def test_a_pose_that_cannot_be_trusted_is_refused_with_the_reason(teach, events, why):
    run = teach(events=[*events, {"at": 10, "answer": "spot"}])
    assert run.code == 1
    assert list(run.site.places) == ["home"]
    assert why in run.said.partition("refused: ")[2]


@pytest.mark.parametrize("fault", [{"pose_gap": 4}, {"pose_jump": 0.6}, {"pose_freeze": 2}, {"dead_link": 4}])
def test_no_path_crosses_a_gap_or_a_jump(teach, fault):
    run = teach(":drive 5,0", "a", ":drive 5,3", "b", events=[{"when": "pose.x > 1", **fault}])
    assert run.site.paths == (("a", "b"),)
    assert "no path from 'home'" in run.said


def test_a_gap_while_it_stands_costs_no_path(teach):
    run = teach(events=[{"at": 5, "pose_gap": 10}, {"at": 16, "drive": [[2, 0]]}, {"at": 30, "answer": "a"}])
    assert run.site.paths == (("home", "a"),)


def test_after_a_jump_it_can_be_localised_again(teach):
    lines = [":drive 3,0", "lost", ":drive home", ":at home", ":drive 0,2", "found"]
    run = teach(*lines, events=[{"when": "pose.x > 1", "pose_jump": 3}])
    assert list(run.site.places) == ["home", "found"]
    assert run.site.paths == (("home", "found"),)
    assert run.site.places["found"].point == approx((0, 2), abs=0.03)


def test_a_taken_name_moves_only_when_asked_and_never_drags_a_path_along(teach):
    text = HOME + "  desk: [5, 5]\n"
    run = teach(":drive 2,0", "desk", text=text)
    assert run.site.places["desk"].point == (5, 5)
    assert ":replace desk" in run.said
    run = teach(":drive 2,0", ":replace desk", ":drive 4,0", ":replace desk", text=text)
    assert run.site.places["desk"].point == approx((2, 0), abs=0.03)
    assert "paths lead to it" in run.said


def test_a_way_walked_again_is_not_written_again(teach):
    there = [":drive 3,0", ":drive 3,3", "a"]
    back = [":drive 3,0", ":drive home", "home"]
    run = teach(*there, *back, *there)
    assert run.code == 0
    assert run.site.paths == (("home", "to_a_1", "a"),)


@pytest.mark.parametrize("line", ["$x", "a\x1b[2Jb", "x" * 61, ":drve 1,2", ":drive", ":drive 1,nan", ":at nowhere"])
def test_a_bad_line_is_refused_and_teaching_goes_on(teach, line):
    run = teach(line, ":drive 1,0", "a", ":quit", "b")
    assert run.code == 1
    assert "refused: " in run.said
    assert "\x1b" not in run.said
    assert list(run.site.places) == ["home", "a"]


def test_it_localises_as_the_mission_would_though_its_places_are_not_taught_yet(teach):
    text = """\
        params: {address: /home/unitree/other.pcd}
        places: {dock: [2, 1, 90deg]}
        steps:
          - init_pose: {at: dock, map: $address}
          - goto: kitchen
    """.rstrip(" ")
    run = teach(":drive 2,3", "kitchen", text=text, quirks={"poor_matches": 2})
    assert len(run.guesses) == 3
    assert run.site.paths == (("dock", "kitchen"),)
    assert [run.guesses[0][key] for key in ("x", "y", "address")] == [2, 1, "/home/unitree/other.pcd"]


def test_a_localised_robot_is_sent_nothing_unless_at_is_given(teach):
    run = teach("a", localised=True, start=[4, 4])
    assert not run.guesses
    assert run.site.places["a"].point == approx((4, 4), abs=0.02)
    assert not run.site.paths
    assert "the robot is on the map '/home/unitree/map.pcd', not '/home/unitree/lab.pcd'" in run.said
    assert len(teach(localised=True, start=[-4, 4], flags=["--at=-4,4,0"]).guesses) == 1


def test_a_robot_that_cannot_be_localised_gets_the_engines_advice(teach):
    run = teach("a", start=[5, 5])
    assert run.code == 3
    assert "509" in run.said
    assert list(run.site.places) == ["home"]


def test_it_leaves_a_robot_alone_that_is_mapping_or_has_a_goal(teach):
    def mapping(robot):
        robot.handle(Request(900, "slam_operate", START_MAPPING, json.dumps(MAPPING_PARAMETER)))

    def goal(robot):
        robot._model.navigation.paused = False

    run = teach("a", flags=["--at", "home"], prepare=mapping, sent_by_prepare=[START_MAPPING])
    assert run.code == 3
    assert "still mapping" in run.said
    assert len(run.guesses) == 1
    run = teach("a", flags=["--at", "home"], prepare=goal, quirks={"starts_paused": True})
    assert run.code == 3
    assert "g1bt stop" in run.said
    assert not run.guesses


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        (["--at", "hom"], "did you mean 'home'"),
        (["--at", "1,2,90"], "90deg"),
        (["--map", "lab.pcd"], "full path"),
        (["--map", "/home/unitree/other.pcd"], "two maps"),
        (["--domain", "1"], "--robot"),
    ],
)
def test_bad_flags_send_nothing(teach, flags, why):
    run = teach("a", flags=flags)
    assert run.code == 2
    assert why in run.said
    assert not run.guesses
    assert run.path.read_text() == HOME
