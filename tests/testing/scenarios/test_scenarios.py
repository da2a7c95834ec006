import json

import pytest

from tests.driving import ROOT, write

MISSION = """\
map: /home/unitree/lab.pcd
params: {greeting: Hello, stops: [door, desk]}
places: {home: [0, 0, 0], door: [2, 0], desk: [2, 2, 90deg]}
zones: {corner: {polygon: [[1, 1], [3, 1], [3, 3], [1, 3]]}}
steps:
  - init_pose: home
  - set: {secret: 1}
  - patrol: $stops
  - say: $greeting there
  - log: Done
simulation:
  events: [{tilt: 80deg}]
"""


@pytest.fixture
def command_on(g1bt_command, tmp_path):
    write(tmp_path, MISSION)

    def run(text, *command):
        write(tmp_path, f"mission: ../mission.yaml\n{text}\n", "tests/day.yaml")
        return g1bt_command(*(command or ["test"]), "tests/day.yaml")

    return run


def test_every_example_mission_has_scenarios_and_they_pass(g1bt_command):
    done = g1bt_command("test", ROOT / "missions/tests", "--behaviours", ROOT / "behaviours", "--junit", "out.xml")
    assert done.code == 0, done.out + done.err
    scenarios = "".join(path.read_text() for path in (ROOT / "missions/tests").glob("*.yaml"))
    for mission in (ROOT / "missions").glob("*.yaml"):
        assert f"mission: ../{mission.name}" in scenarios


def test_every_expectation_can_hold_and_the_missions_own_simulation_is_not_used(command_on):
    done = command_on(
        """expect:
          status: [success, aborted]
          visited: [door, [2, 2]]
          skipped: []
          saved_maps: []
          ends_at: desk
          duration: {min: 10s, max: 1min}
          distance: {min: 3m, max: 4m}
          always: pose.x < 3
          never: [obstacle, tilt > 10deg]
          eventually: [at(door), inside(corner)]
          said: $greeting
          log: done"""
    )
    assert done.code == 0
    assert done.out.splitlines()[-1] == "1 of 1 test passed"


def test_every_expectation_can_fail_and_says_what_happened(command_on):
    done = command_on(
        """expect:
          status: failure
          reason: battery
          visited: [desk, door]
          skipped: door
          saved_maps: /home/unitree/a.pcd
          ends_at: [2, 2, 0]
          duration: {max: 5s}
          distance: {min: 10m}
          always: pose.x < 1
          never: inside(corner)
          eventually: [at(desk), at(door)]
          said: [Hello, Hello]
          log: Finished"""
    )
    assert done.code == 1
    for line in (
        "status: expected failure, and it was success",
        "reason: 'battery' is not in",
        "visited: expected [desk, door], and it was [door, desk]",
        "skipped: expected [door], and it was []",
        "saved_maps: expected [/home/unitree/a.pcd]",
        "ends_at: expected it to face 0°, and it faced 90°",
        "duration: expected at most 5 s",
        "distance: expected at least 10 m, and it was 3.6 m",
        "always: 'pose.x < 1' was false at 00:0",
        "never: 'inside(corner)' was true",
        "eventually: 'at(door)' never came true after 'at(desk)'",
        "said: nothing has 'Hello' after 'Hello'",
        "log: nothing has 'Finished'; there was 'Done'",
    ):
        assert line in done.out


def test_places_are_judged_on_the_truth_and_not_on_what_the_robot_believes(command_on):
    done = command_on("quirks: {localises_off_by: 1m}\nexpect: {visited: [door, desk], ends_at: desk}")
    assert "visited: expected [door, desk], and it was []" in done.out
    assert "ends_at: expected desk" in done.out
    assert "invariant" not in done.out


def test_params_keep_their_lists_and_their_text(command_on):
    done = command_on(
        "params: {stops: [desk], greeting: '[Hi], 010'}\nexpect: {visited: desk, said: '[Hi], 010 there'}"
    )
    assert done.code == 0, done.out + done.err


def test_a_run_past_the_time_limit_is_not_also_blamed_for_its_status(command_on):
    done = command_on("time_limit: 5s\nexpect: {said: Hello}")
    assert "time_limit:" in done.out
    assert "said: nothing has 'Hello'" in done.out
    assert "status:" not in done.out


def test_a_run_past_the_time_limit_fails_even_if_any_status_will_do(command_on):
    done = command_on("time_limit: 5s\nexpect: {status: any}")
    assert done.code == 1
    assert "time_limit: it was still at mission.yaml:8 after 5 s" in done.out


@pytest.mark.parametrize(
    ("text", "where", "message"),
    [
        ("expekt: {}", "2:1", "did you mean 'expect'?"),
        ("expect: {visted: [door]}", "2:10", "did you mean 'visited'?"),
        ("expect: {visited: [door, dsek]}", "2:26", "did you mean 'desk'?"),
        ("expect: {ends_at: dor}", "2:19", "did you mean 'door'?"),
        ("expect: {status: sucess}", "2:18", "did you mean 'success'?"),
        ("expect: {never: batery < 5}", "2:17", "did you mean 'battery'?"),
        ("expect: {always: secret == 1}", "2:18", "unknown name 'secret'"),
        ("expect: {duration: 2min}", "2:20", "{max: 2min}"),
        ("expect: {duration: {min: 9s, max: 1s}}", "2:20", "swap them"),
        ("expect: {said: $greting}", "2:16", "did you mean 'greeting'?"),
        ("events: [{at: 3s, obstacel: ahead}]", "2:19", "did you mean 'obstacle'?"),
        ("params: {greting: Hi}", "2:10", "did you mean 'greeting'?"),
        ("params: {stops: [dor]}", "2:10", "did you mean 'door'?"),
        ("params: [1]", "2:9", "expected a mapping"),
        ("version: 2", "2:10", "needs a newer g1bt"),
        ("time_limit: 0", "2:13", "greater than 0"),
    ],
)
def test_mistakes_have_a_position_and_a_fix(command_on, text, where, message):
    tested = command_on(text)
    checked = command_on(text, "check")
    assert tested.code == 2
    assert checked.code == 2
    for output in (tested.err, checked.out):
        assert output.startswith(f"tests/day.yaml:{where}: error: ")
        assert message in output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a scenario is a mapping"),
        ("expect: {}", "a scenario needs 'mission'"),
        ("mission: [a]", "a scenario needs 'mission'"),
        ("mission: mision.yaml", "did you mean 'mission.yaml'?"),
        (MISSION, "this file is a mission, not a scenario"),
    ],
)
def test_a_file_that_names_no_mission_is_refused(g1bt_command, tmp_path, text, message):
    write(tmp_path, MISSION)
    done = g1bt_command("test", write(tmp_path, text, "day.yaml"))
    assert done.code == 2
    assert message in done.err


def test_check_passes_a_sound_scenario(command_on):
    assert command_on("expect: {ends_at: desk}", "check")[:2] == (0, "tests/day.yaml: ok, as a scenario\n")


def test_run_shows_a_scenario_and_says_whether_it_held(command_on, g1bt_command):
    assert command_on("expect: {ends_at: desk}", "run", "--scenario").out.endswith("expectations held.\n")
    done = command_on("expect: {ends_at: desk}", "run", "--json", "--set", "stops=[door]", "--scenario")
    result = json.loads(done.out)
    assert done.code == 0
    assert result["visited"] == ["door"]
    assert result["unmet"][0].startswith("ends_at: expected desk")
    assert "did not hold" in done.err
    assert g1bt_command("replay", result["run"]).code == 0


def test_run_takes_a_mission_for_a_scenario_that_names_none(g1bt_command, tmp_path):
    write(tmp_path, MISSION)
    write(tmp_path, "events: [{at: 3s, operator: stop}]", "day.yaml")
    done = g1bt_command("run", "mission", "--scenario", "day.yaml", "--json")
    assert done.code == 1
    assert json.loads(done.out)["reason"] == "stopped by the operator"


@pytest.mark.parametrize("flags", [("--robot", "lo", "--yes"), ("--resume", "old.jsonl")])
def test_a_scenario_is_only_for_a_fresh_simulated_run(command_on, flags):
    done = command_on("", "run", *flags, "--scenario")
    assert done.code == 2
    assert "--scenario" in done.err
