"""Every step has an example that runs, and `g1bt help` shows it."""

import shutil
import textwrap

import pytest

import g1bt
from g1bt.mission.schema import example_of
from g1bt.steps.registry import load_steps
from tests.driving import ROOT, drive_mission, write

STEPS = load_steps(ROOT / "behaviours")
# They name a sound file or an endpoint, which a lab has and the example site lacks.
NEED_A_LAB = ("play", "send")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    for name in ("config", "behaviours", "missions"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("course", "tests"))
    return folder


@pytest.mark.parametrize("verb", STEPS)
def test_each_step_has_an_example_that_runs(lab, monkeypatch, verb):
    monkeypatch.chdir(lab)
    example = example_of(STEPS[verb].model)
    assert f"- {verb}" in example, "end the step's docstring with 'Example:' and some indented steps"
    if verb in NEED_A_LAB:
        return
    head = "include: [../config/site.yaml, ../behaviours/routines.yaml]\nsteps:\n  - init_pose: home\n"
    mission = g1bt.load(write(lab / "missions", head + textwrap.indent(example, "  ")))
    assert mission.warnings == ()
    assert drive_mission(mission).result.status == "success"


def test_help_opens_with_the_example_and_lists_the_fields(g1bt_command):
    code, out, _ = g1bt_command("help", "goto")
    assert (code, out.splitlines()[0]) == (0, "  - goto: kitchen")
    assert "blocked_timeout" in out
    assert "`" not in out
    assert "Example:" not in out


def test_help_alone_lists_every_step_and_a_labs_own(g1bt_command):
    out = g1bt_command("help", "--behaviours", ROOT / "behaviours").out
    assert set(STEPS) <= {line.split()[0] for line in out.splitlines() if line}


@pytest.mark.parametrize(
    ("topic", "shown"), [("guards", "until"), ("signals", "battery"), ("attempts", "tries"), ("run", "--robot")]
)
def test_help_on_what_is_no_step(g1bt_command, topic, shown):
    assert shown in g1bt_command("help", topic).out


def test_help_on_an_unknown_word_suggests_by_meaning(g1bt_command):
    assert g1bt_command("help", "speak") == (2, "", "unknown step 'speak'; did you mean 'say'?\n")
