import os
import subprocess
import sys

from tests.driving import ROOT, SITE, write

MISSION = """\
steps:
  - init_pose: home
  - set: {n: 1}
  - reactive_sequence:
      - check: n == 1
      - goto: door
  - log: done
"""


def debug(tmp_path, typed, *flags, mission=MISSION):
    """Returns the finished process, and the time and the step's label of each stop."""
    write(tmp_path, mission + SITE)
    command = [sys.executable, "-m", "g1bt", "run", "mission.yaml", *flags]
    done = subprocess.run(
        command, input=typed, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    stops = [(line[:7], line.split("'")[1]) for line in done.stdout.splitlines() if "stopped before" in line]
    return done, stops


def test_it_steps_node_by_node_while_time_stands_still_and_replays(tmp_path, g1bt_command):
    done, stops = debug(tmp_path, "n\n" * 7, "--debug")
    assert [name for _, name in stops] == [
        "mission",
        "init_pose home",
        "set n: 1",
        "reactive_sequence",
        "check n == 1",
        "goto door",
        "log done",
    ]
    assert done.returncode == 0
    assert "n = 1" in done.stdout
    assert "n == 1: true" in done.stdout
    assert "battery 100" in done.stdout
    assert len({time for time, _ in stops[2:6]}) == 1
    assert "Identical" in g1bt_command("replay", "runs").out


def test_a_break_on_a_line_and_another_that_is_typed(tmp_path):
    done, stops = debug(tmp_path, "b 7\nc\n", "--break", "mission.yaml:6")
    assert done.returncode == 0
    assert [name for _, name in stops] == ["goto door", "log done"]


def test_a_line_without_a_step(tmp_path):
    done, _ = debug(tmp_path, "", "--break", "mission.yaml:9")
    assert done.returncode == 2
    assert "the nearest is on line 7" in done.stderr


def test_each_stop_before_the_same_step_shows_the_values_and_takes_a_command(tmp_path):
    mission = "steps:\n  - repeat: 3\n    do:\n      - log: lap\n"
    done, stops = debug(tmp_path, "c\nb 4\nc\n", "--break", "4", mission=mission)
    assert [name for _, name in stops] == ["log lap", "log lap"]
    assert done.stdout.count("  signals ") == 2
    assert done.stdout.count("log: lap") == 3
