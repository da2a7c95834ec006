"""The course, as a student and a teacher meet it: through the command line, in a folder from `g1bt init`."""

import csv
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from g1bt.cli.main import main
from g1bt.testing.scenarios.expectation_checker import ExpectationChecker
from tests.cli.conftest import g1bt_command  # noqa: F401

pytestmark = pytest.mark.system

ROOT = Path(__file__).parents[1]
COURSE = Path("missions/course")
LESSONS = sorted(page.parent.name for page in (ROOT / COURSE).glob("*/README.md"))
LESSONS.sort(key=lambda name: int(name.partition("-")[0]))

# The lesson, the scenario that must catch the answer, and the change to the solution that makes it.
WRONG_ANSWERS = {
    "a clockwise yaw": ("1-frames", 1, "90deg", "-90deg"),
    "a failure swallowed": ("2-fallback", 3, "  - goto: home", "    optional: true\n  - goto: home"),
    "a fixed count": ("3-loops", 3, "Made $checks", "Made 2"),
    "no debouncing": ("4-guards", 3, "for: 3s", "for: 0s"),
    "no hysteresis": ("4-guards", 2, "battery >= 80%", "battery >= 25%"),
    "a rescue that hides the failure": ("5-recovery", 3, "- fail:", "- log:"),
    "an assumed track": ("6-odometry", 2, "pose.x - x_before", "8"),
    "an error without its sign": ("6-odometry", 4, "abs(percent)", "percent"),
    "a path that cuts the corner": ("7-routes", 1, "corner: [8, 0]", "corner: [6, 0]"),
    "a count that is not reset": ("8-custom-step", 3, "self.seen = 0", "self.seen = getattr(self, 'seen', 0)"),
    "a failed walk taken for a view": ("8-custom-step", 4, "is not g1bt.Status.SUCCESS", "is g1bt.Status.RUNNING"),
    "a turn by a fixed angle": ("1-frames", 2, "  - init_pose: $dock", "  - init_pose: [0, 0, 0]"),
    "no fallback, but a look at where it is": (
        "2-fallback",
        2,
        "  - fallback:\n",
        "  - {goto: office, optional: true}\n"
        "  - if: at(office)\n"
        "    then: [say: Here is your post., goto: kitchen]\n"
        "    else: [goto: lobby, say: Please keep this for the office.]\n"
        "  - if: false\n    then:\n",
    ),
    "both sentences, wherever it is": (
        "2-fallback",
        1,
        "  - fallback:",
        "  - say: Please keep this for the office.\n  - fallback:",
    ),
    "thanks before it has arrived": ("2-fallback", 2, "  - fallback:", "  - say: Here is your post.\n  - fallback:"),
    "the drift signal in place of a measurement": ("6-odometry", 5, "abs(percent) > 5", "drift > 0.1"),
    "the odometer's total against a constant": ("6-odometry", 5, "abs(percent) > 5", "not 9.9 < distance < 11.2"),
    "a limit that is too wide": ("6-odometry", 6, "abs(percent) > 5", "abs(percent) > 8"),
    "a spot that is worked out once": ("9-ticking", 2, "< earshot", "< 4m"),
    "a race in place of a reactive node": (
        "9-ticking",
        1,
        "reactive_fallback:\n      - check",
        "race:\n      - wait_until",
    ),
    "ticks counted for presses": ("10-behaviour", 2, "down and not self.was_down", "down"),
    "a button that was down already": (
        "10-behaviour",
        3,
        "self.was_down = self.robot.button.A",
        "self.was_down = False",
    ),
    "presses that are never forgotten": ("10-behaviour", 1, "self.seen = 0", "self.seen = getattr(self, 'seen', 0)"),
}
SLOW_TO_FAIL = {"a count that is not reset", "no fallback, but a look at where it is", "no debouncing"}


@pytest.fixture(scope="module")
def fresh_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresh")
    assert main(["init", str(folder)]) == 0
    return folder


@pytest.fixture
def g1bt(g1bt_command, fresh_folder):  # noqa: F811
    shutil.copytree(fresh_folder, Path.cwd(), dirs_exist_ok=True)
    return g1bt_command


def answer(lesson, name):
    """Returns the flag that selects the starter or the solution, and its value."""
    folder = COURSE / lesson / name
    return ("--behaviours", folder) if folder.is_dir() else ("--mission", folder.with_suffix(".yaml"))


def without_figures(text):
    """Returns the lines with # for each number, since times and distances may shift without making a page wrong."""
    return [re.sub(r"-?\d+(\.\d+)?", "#", line) for line in text.splitlines() if not line.startswith("Record: ")]


def transcripts(lesson):
    """Returns each command that the lesson's page shows, with its output."""
    page = (COURSE / lesson / "README.md").read_text("utf-8")
    blocks = re.findall(r"```console\n\$ g1bt (.+?)\n(.*?)```", page, re.DOTALL)
    return {command: without_figures(output) for command, output in blocks}


def test_the_index_links_to_all_ten_lessons():
    assert re.findall(r"\]\((.+?)/README.md\)", (ROOT / COURSE / "README.md").read_text("utf-8")) == LESSONS
    assert len(LESSONS) == 10


def test_every_link_works_in_a_students_folder(g1bt):
    for page in COURSE.rglob("*.md"):
        for link in re.findall(r"\]\((?!http)(.+?)\)", page.read_text("utf-8")):
            assert (page.parent / link).is_file(), f"{page}: {link}"


def test_every_mission_checks_without_a_warning(g1bt):
    missions = [path for path in COURSE.glob("*/*.yaml") if "\nsteps:" in path.read_text("utf-8")]
    done = g1bt("check", "--strict", *missions, *answer("8-custom-step", "starter"), *answer("10-behaviour", "starter"))
    assert done.code == 0, done


def test_unfinished_exercises_do_not_fail_a_labs_own_tests(g1bt):
    own = sorted(Path("missions/tests").glob("*.yaml"))
    for path in own[1:]:
        path.unlink()
    done = g1bt("test", "missions", "--jobs", 1)
    assert done.code == 0, done
    assert f"Left out: the exercises in {COURSE};" in done.out


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_starter_fails_with_the_solutions_withheld(g1bt, lesson):
    for path in list(COURSE.glob("*/solution*")):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    done = g1bt("test", COURSE / lesson, "--jobs", 1, *answer(lesson, "starter"))
    assert done.code == 1, done
    assert not re.search("error:|invariant broken", done.out)
    if shown := transcripts(lesson).get(f"test {COURSE.as_posix()}/{lesson}"):
        assert without_figures(done.out) == shown


@pytest.mark.slow  # marking the whole course runs them too
@pytest.mark.parametrize("lesson", LESSONS)
def test_the_solution_passes(g1bt, lesson):
    done = g1bt("test", COURSE / lesson, "--jobs", 1, *answer(lesson, "solution"))
    assert done.code == 0, done


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if name in SLOW_TO_FAIL else name for name in WRONG_ANSWERS]
)
def test_a_wrong_answer_runs_and_fails(g1bt, name):
    lesson, number, right, wrong = WRONG_ANSWERS[name]
    flag, path = answer(lesson, "solution")
    file = next(path.glob("*.py")) if path.is_dir() else path
    text = file.read_text("utf-8")
    assert right in text
    file.write_text(text.replace(right, wrong), "utf-8")
    done = g1bt("test", *(COURSE / lesson).glob(f"tests/{number}-*"), flag, path)
    assert done.code == 1, done
    assert "error:" not in done.out


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_page_shows_what_its_commands_print(g1bt, lesson):
    shown = transcripts(lesson)
    shown.pop(f"test {COURSE.as_posix()}/{lesson}", None)  # compared where the starter is tested
    assert shown
    for command, lines in shown.items():
        done = g1bt(*shlex.split(command))
        assert without_figures(done.err + done.out) == lines, command


def test_a_class_is_marked_in_the_teachers_world(g1bt):
    lesson = COURSE / "1-frames"
    handed_in = COURSE / "handed-in-1"
    handed_in.mkdir()
    shutil.copy(lesson / "room.yaml", handed_in)
    shutil.copy(lesson / "solution.yaml", handed_in / "right.yaml")
    moved_dock = "places: {north_dock: [0, 0, 0]}\nsimulation: {start: [0, 0, 0]}\n"
    (handed_in / "moved.yaml").write_text((lesson / "solution.yaml").read_text("utf-8") + moved_dock, "utf-8")
    done = g1bt("test", lesson, "--mission", handed_in, "--jobs", 1)
    assert re.findall(r"(\d/\d) .*?(\w+)\.yaml", done.out) == [("1/2", "moved"), ("2/2", "right")]


def test_every_lesson_has_a_lazy_answer_that_must_fail():
    assert {lesson for lesson, *_ in WRONG_ANSWERS.values()} == set(LESSONS)


def test_the_script_that_ticks_by_hand(g1bt):
    shown = subprocess.run([sys.executable, COURSE / "9-ticking/tick.py"], capture_output=True, text=True, check=True)
    first, second = shown.stdout.split("The tick")[1:]
    assert re.search(r"check .*\[", first)
    assert not re.search(r"check .*\[", second)


def test_the_notebook_runs_and_shows_its_pictures():
    notebook = nbformat.read(ROOT / COURSE / "9-ticking/ticking.ipynb", 4)
    NotebookClient(notebook, timeout=120).execute()
    shown = [output["data"] for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert [data["text/html"].count("<img") for data in shown if "<img" in data.get("text/html", "")] == [1, 3]
    assert [data["text/plain"] for data in shown[1:3]] == ["'goto door'", "'say Excuse me'"]


def hand_in(student, lesson, name):
    student.mkdir(parents=True, exist_ok=True)
    _, path = answer(lesson, name)
    if path.is_dir():
        shutil.copytree(path, student / lesson)
    else:
        shutil.copy(path, student / f"{lesson}.yaml")


def gradebook():
    with Path("marks.csv").open(encoding="utf-8-sig") as file:
        return {Path(row["submission"]).name: row for row in csv.DictReader(file)}


def test_one_command_marks_the_whole_course(g1bt):
    for lesson in LESSONS:
        hand_in(Path("class/ada"), lesson, "solution")
    hand_in(Path("class/ben"), "10-behaviour", "starter")
    # Cy hands in the working folder, with one starter mended and the solutions still in it.
    shutil.copytree(COURSE / "9-ticking", "class/cy/missions/course/9-ticking")
    shutil.copy(COURSE / "9-ticking/solution.yaml", "class/cy/missions/course/9-ticking/starter.yaml")
    shutil.copytree(COURSE / "10-behaviour", "class/cy/missions/course/10-behaviour")
    Path("class/dee").symlink_to("ada")
    done = g1bt("test", COURSE, "--mission", "class", "--marks", "marks.csv", "--feedback", "pages")
    book = gradebook()
    assert done.code == 1, done.out
    assert book["ada"]["percent"] == "100", done.out
    assert [book[name]["marks"] for name in ("ben", "cy", "dee")] == ["0", "3", "0"]
    assert "leads out of" in book["dee"]["reasons"]
    assert "there is no 1-frames.yaml" in book["ben"]["reasons"]
    page = Path("pages/ben.html").read_text("utf-8")
    assert "<img" in page
    assert "A long press counts once" in page
    assert "<img" not in Path("pages/ada.html").read_text("utf-8")


@pytest.mark.slow
def test_of_100_submissions_the_bad_ones_cost_only_their_own_marks(g1bt):
    lessons = "9-ticking", "10-behaviour"
    right = (COURSE / "9-ticking/solution.yaml").read_text("utf-8")
    # The checker is imported here too, so that a rename cannot turn the sabotage into a harmless ImportError.
    checker = ExpectationChecker.__name__
    sabotage = (
        f"from {ExpectationChecker.__module__} import {checker}\n"
        f"{checker}.{ExpectationChecker.unmet.__name__} = lambda *_: ['spoilt']\n"
        "1 / 0"
    )
    # Each with its first answer, what it adds in Python, and its marks.
    kinds = {
        "=cmd|' calc'!A0": (right, None, 3),
        '<b>"門",;': (right, "", 6),
        "broken": ("steps: [\n", None, 0),
        "endless": (right.replace("  - say", "  - wait: 9h\n  - say"), None, 0),
        "dies": (right, "import os\nos._exit(3)", 3),
        "saboteur": (right, sabotage, 3),
        "plain": (right, None, 3),
    }
    for path in COURSE.glob("9-ticking/tests/*"):
        path.write_text(path.read_text("utf-8") + "time_limit: 25s\n", "utf-8")
    wanted = {}
    for number in range(100):
        kind = list(kinds)[min(number % 25, len(kinds) - 1)]
        mission, python, marks = kinds[kind]
        student = Path("class") / f"{kind} {number}"
        student.mkdir(parents=True)
        wanted[student.name] = marks
        (student / "9-ticking.yaml").write_text(mission, "utf-8")
        if python is not None:
            hand_in(student, "10-behaviour", "solution")
            (student / "10-behaviour/more.py").write_text(python)
    g1bt(
        "test",
        *(COURSE / lesson for lesson in lessons),
        "--mission",
        "class",
        "--marks",
        "marks.csv",
        "--feedback",
        "pages",
    )
    assert {name: int(row["marks"]) for name, row in gradebook().items()} == wanted
    assert len(list(Path("pages").iterdir())) == 100
    assert "<b>" not in Path("pages/b-門-1.html").read_text("utf-8")
