"""The manual and the examples say nothing that the product would refuse."""

import math
import re
import textwrap

import jsonschema
import pytest
import yaml
from PIL import Image

import g1bt
from g1bt.cli.main import COMMANDS, main
from g1bt.g1.dds.client.profile_file import ProfileFile
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.mission.reference import reference_page
from g1bt.mission.schema import mission_schema
from g1bt.runtime.lab.settings import load_lab
from g1bt.steps.registry import load_steps
from g1bt.syntax.reading import read_model
from tests.driving import ROOT, drive_mission, write

BEHAVIOURS = ROOT / "behaviours"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "missions").rglob("*.md"))]
EXAMPLES = [*sorted((ROOT / "missions").glob("*.yaml")), ROOT / "config/site.yaml", BEHAVIOURS / "routines.yaml"]
LESSONS = sorted(path for name in ("starter", "solution") for path in (ROOT / "missions/course").glob(f"*/{name}.yaml"))
ON_THE_EXAMPLE_SITE = "include: ../config/site.yaml\nsteps:\n  - init_pose: home\n"


def blocks(language):
    for page in PAGES:
        # The reference's examples are run where they are declared.
        text = "" if page.name == "reference.md" else page.read_text(encoding="utf-8")
        for match in re.finditer(rf"^```{language} ?(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            line = text.count("\n", 0, match.start()) + 1
            yield pytest.param(page, match[1], match[2], id=f"{page.relative_to(ROOT)}:{line}")


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    assert main(["init", str(folder)]) == 0
    write(folder, fenced("tutorial.md", "yaml")[-1], "missions/rounds.yaml")
    return folder


@pytest.fixture(scope="module")
def validator():
    schema = mission_schema(load_steps(BEHAVIOURS))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize(("page", "kind", "text"), list(blocks("yaml")))
def test_each_yaml_block_passes_check(lab, monkeypatch, capsys, page, kind, text):
    monkeypatch.chdir(lab)
    folder = "missions/tests" if kind == "scenario" else "missions" if page.parent.name in ("docs", ROOT.name) else None
    path = write(lab / (folder or page.parent.relative_to(ROOT)), text, "block.yaml")
    if kind == "steps":
        path = write(lab / "missions", ON_THE_EXAMPLE_SITE + textwrap.indent(text, "  "), "block.yaml")
    if kind == "profile":
        assert read_model(path, ProfileFile)
    elif kind == "lab":
        assert load_lab(path).endpoints
    elif kind in ("floorplan", "rosmap"):
        for image in re.findall(r"^image: (\S+)", text, re.MULTILINE):
            Image.new("L", (20, 20), 255).save(path.parent / image)
        assert load_floorplan(path).bounds.width > 0
    else:
        assert main(["check", str(path)]) == 0, capsys.readouterr().out


@pytest.mark.parametrize("path", EXAMPLES + LESSONS, ids=lambda path: str(path.relative_to(ROOT)))
def test_each_example_fits_the_schema(validator, path):
    validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_example_checks_without_a_warning(path):
    assert g1bt.load(path, behaviours=BEHAVIOURS).warnings == ()


@pytest.mark.parametrize("text", ["steps: [gotoo: a]", "steps: [goto: {too: a}]", "steps: [repeat: 2]", "stepz: []"])
def test_the_schema_refuses_a_mistake(validator, text):
    assert not validator.is_valid(yaml.safe_load(text))


def test_the_reference_is_what_the_declarations_give():
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference_page(load_steps(BEHAVIOURS)), (
        "run make reference"
    )


def test_the_custom_step_of_the_manual_runs(tmp_path, drive):
    source = re.search(r"```python\n(.*?)```", (ROOT / "docs/custom-steps.md").read_text(encoding="utf-8"), re.DOTALL)
    write(tmp_path, source[1], "behaviours/room.py")
    steps = "steps: [init_pose: home, parallel: [goto: door, wait_for_room: 8s]]"
    run = drive(steps, behaviours=tmp_path / "behaviours")
    assert not run.moved_between(0, 9)
    assert run.away(6, 0) < 0.6


def test_the_readmes_mission_gives_the_readmes_output(tmp_path, monkeypatch, capsys):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    mission, shown = re.search(r"```yaml\n(.*?)```.*?```text\n(.*?)```", readme, re.DOTALL).groups()
    monkeypatch.chdir(tmp_path)
    assert main(["run", str(write(tmp_path, mission, "rounds.yaml"))]) == 0
    assert capsys.readouterr().out.startswith(shown)


# For each recipe in turn: the places that it comes to, in order; those that it never does; and what it says.
RECIPES = [
    ("kitchen charger office home", "", ["Please plug me in."]),
    ("kitchen lobby", "office", []),
    ("kitchen", "", ["Could somebody open the door, please?"]),
    ("lobby home", "office", ["I will leave the post here."]),
    ("workshop", "kitchen", []),
    ("workshop kitchen home", "office", ["This is where my parts are made.", "Here we eat, and think."]),
]


@pytest.mark.parametrize(
    ("text", "outcome"), list(zip(fenced("recipes.md", "yaml"), RECIPES, strict=True)), ids=range(6)
)
def test_each_recipe_does_what_it_says(lab, text, outcome):
    mission = g1bt.load(write(lab, text, "missions/recipe.yaml"))
    run, places, (reached, avoided, said) = drive_mission(mission), mission.site.places, outcome
    assert (run.result.status, mission.warnings, run.robot.spoken) == ("success", (), said)
    moments = iter(run.trace)
    for name in reached.split():
        assert any(math.dist(moment.pose[:2], places[name].point) < 0.6 for moment in moments), name
    assert all(run.nearest(*places[name].point) > 1 for name in avoided.split())


def test_the_tutorials_scenario_passes_and_fails_as_it_says(lab, monkeypatch):
    monkeypatch.chdir(lab)
    scenario = write(lab, fenced("tutorial.md", "yaml scenario")[0], "missions/tests/rounds_low.yaml")
    weaker = write(lab, fenced("tutorial.md", "yaml")[-1].replace("20%", "10%"), "missions/weaker.yaml")
    assert main(["test", str(scenario)]) == 0
    assert main(["test", str(scenario), "--mission", str(weaker)]) == 1


def test_the_python_page_runs(lab, monkeypatch):
    monkeypatch.chdir(lab)
    for code in fenced("python.md", "python"):
        if "@g1bt.step" in code:
            verbs = write(lab, code, "verbs/linger.py").parent
            assert g1bt.run(g1bt.loads("steps: [linger: 5]", behaviours=verbs)).duration == pytest.approx(5, abs=0.3)
        else:
            exec(code, names := {})
            assert names["result"].visited


def test_every_command_is_in_the_manual():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if not re.search(rf"`{name}[ `]", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_public_api_is_whole():
    assert all(getattr(g1bt, name) for name in g1bt.__all__)
    assert set(g1bt.__all__) >= {"load", "run", "Mission", "Result", "MissionError", "G1btError", "Step", "Action"}
    assert set(g1bt.__all__) >= {"Status", "Distance", "Duration", "Angle", "PlaceRef"}
