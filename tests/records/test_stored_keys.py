"""The names that records store. A released name never changes, and a list here may only grow at its end."""

import json
from pathlib import Path

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.records.codec import INPUT_TYPES
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.registry import load_steps
from tests.driving import SITE, write

# A resumed run drops a saved attribute that the step does not know, and would start that step afresh in silence.
SAVED = {
    "ask": "until asked",
    "attempts": "tried",
    "call": "cursor",
    "face": "goals",
    "fallback": "cursor",
    "for_each": "count",
    "if": "branch",
    "init_pose": "done",
    "invert": "cursor",
    "move": "goals",
    "parallel": "waiting",
    "patrol": "count arrived leave_at shuffled",
    "pause": "until",
    "repeat": "count",
    "sequence": "cursor",
    "timeout": "deadline",
    "try": "part unrescued",
    "turn": "goals",
    "wait": "until",
    "while": "count",
}
# An input is stored as its tag and its values, so the order of its fields is part of the format.
INPUTS = {
    "odom": "x y yaw",
    "low": "quaternion legs casing_temp winding_temp faulty_motor buttons mode_machine motor_states hottest_motor",
    "bms": "percent volts temp",
    "pose": "x y yaw mapping",
    "map": "address",
    "ctrl": "arrived paused obstacle walking target_x target_y",
    "task": "arrived",
    "health": "battery volts battery_temp cpu_temp cpu_load",
    "notice": "code info",
    "hand": "side angles touch",
    "reply": "id status data",
    "command": "action text",
    "route": "id corners failure",
    "playing": "playing",
    "heard": "text",
    "job": "id result error",
    "ignored": "kind topic",
}
KEYS = {
    "header": "format version g1bt started robot seed name folder sources params step resume nodes signals site",
    "node": "id parent verb label file line",
    "tick": "t in out plan jobs events sample scene checkpoint",
    "scene": "phase holding question feedback target route leg stopping obstacles",
    "checkpoint": "nodes variables clock paused finishing map result guards station",
    "guard": "clock age done seen station",
    "last": "end cause stands_at truth",
    "result": "status reason duration distance pose battery visited skipped log run exit_code stop_confirmed "
    "stop_detail step file line ignored photos",
    "resume": "checkpoint pose distrust_pose elapsed distance visited skipped log pose_is_stale after_failure "
    "lower_arms photos",
}
MISSION = """
guards: [{when: obstacle, do: [wait: 2s]}]
steps:
  - init_pose: home
  - patrol: [door]
  - photo: here
  - ask: {text: Done, default: "yes", timeout: 1s}
  - race: [goto: home, wait: 4s]
  - fail: on purpose
finally: [wait: 2s]
simulation: {events: [{at: 6s, obstacle: ahead, for: 4s}]}
"""


@pytest.mark.parametrize(("verb", "names"), SAVED.items())
def test_a_step_saves_its_state_under_the_released_names(verb, names):
    action = {**load_steps(()), **MODIFIERS}[verb].action
    assert set(names.split()) <= set(action.saved)


@pytest.mark.parametrize(("tag", "names"), INPUTS.items())
def test_an_input_keeps_its_tag_and_the_order_of_its_fields(tag, names):
    released = tuple(names.split())
    assert INPUT_TYPES[tag]._fields[: len(released)] == released


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Each kind of mapping, as a run and its resumption have written them."""
    folder = tmp_path_factory.mktemp("stored")
    first = g1bt.run(write(folder, SITE + MISSION), runs_dir=folder).run
    main(["run", "--resume", first, "--runs-dir", str(folder / "again")])
    header, *ticks, last = map(json.loads, Path(first).read_bytes().splitlines())
    resumed = json.loads(next((folder / "again").glob("*.jsonl")).read_bytes().splitlines()[0])
    checkpoints = [tick["checkpoint"] for tick in ticks if "checkpoint" in tick]
    return {
        "header": [header],
        "node": header["nodes"],
        "tick": ticks,
        "scene": [tick["scene"] for tick in ticks if "scene" in tick],
        "checkpoint": checkpoints,
        "guard": [guard for checkpoint in checkpoints for guard in checkpoint.get("guards", {}).values()],
        "last": [last],
        "result": [last["end"]],
        "resume": [resumed["resume"]],
    }


@pytest.mark.parametrize(("kind", "names"), KEYS.items())
def test_a_record_has_the_released_keys(stored, kind, names):
    written = {key for mapping in stored[kind] for key in mapping}
    assert set(names.split()) <= written
