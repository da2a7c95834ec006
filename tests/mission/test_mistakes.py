"""Each mistake gets one message, at its place, with its fix."""

import pytest

from tests.driving import problems_of

START = "steps:\n  - init_pose: home\n"

STEP_ERRORS = [
    ("gotoo: door", 5, "unknown step 'gotoo'; did you mean 'goto'?"),
    ("Goto: door", 5, "letter case matters: did you mean 'goto'?"),
    ("sleep: 5", 5, "did you mean 'wait'?"),
    ("goto:door", 5, "put a colon and a space after the verb: 'goto: door'"),
    ("goto： door", 5, "full-width punctuation"),
    ("goto: dor", 11, "unknown place 'dor'; did you mean 'door'?"),
    ("goto: (3, 0)", 11, "square brackets: [3, 0]"),
    ("{for_each: [door], as: room, do: [goto: room]}", 45, "did you mean $room?"),
    ("log: at $pose", 10, "pose.x, pose.y, pose.yaw"),
    ("sequence:", 5, "indent them under it"),
    ("goto:", 5, "goto needs 'to'"),
    ("goto: {to: door, tolerence: 1}", 22, "did you mean 'tolerance'?"),
    ("goto: {too: door}", 12, "did you mean 'to'?"),
    ("goto: {to: door, tolerance: 5s}", 33, "'5s' is a duration; expected a distance"),
    ("goto: {to: door, tolerance: -1}", 33, "greater than 0"),
    ("goto: {to: door, attempts: 2}", 22, "attempts stands beside goto"),
    ("{goto: door, tolerance: 1}", 18, "tolerance belongs under goto"),
    ("{goto: door, wait: 1}", 18, "a step has one verb"),
    ("{goto: door, retries: 1}", 18, "did you mean 'attempts'?"),
    ("{goto: door, attempts: 0}", 28, "greater than or equal to 1"),
    ("goto: [1, 2, 90]", 18, "did you mean 90deg?"),
    ("goto: [1,5, 2]", 12, "decimal comma"),
    ("goto: {x: 1,5, y: 2}", 15, "decimal comma"),
    ("goto: [1，2]", 11, "full-width"),
    ("goto: {X: 1, y: 2}", 12, "letter case"),
    ("goto: [.nan, 2]", 12, "NaN and infinity"),
    ("goto: {x: 1, y: 2, q_w: 0}", 11, "quaternion has length"),
    ("goto: {x: 1, x: 2, y: 0}", 18, "duplicate key 'x'"),
    ("wait: 1,5", 11, "decimal comma (1.5)"),
    ("wait: 5 secs", 11, "the units are s, ms, min, h"),
    ("wait: 1e999", 11, "too large"),
    ("wait: $tme", 11, "unknown name 'tme'"),
    ("wait: $obstacle", 5, "expected a duration"),
    ("goto: $battery", 5, "this variable is a number"),
    ("patrol: [door, dsk]", 20, "did you mean 'desk'?"),
    ("patrol: []", 13, "at least 1"),
    ("patrol: {places: [door], on_blocked: skipp}", 42, "did you mean 'skip'?"),
    ("patrol: {places: [door], laps: 1.5}", 36, "whole number or 'forever'"),
    ("{for_each: [door, dsk], do: [goto: $item]}", 23, "did you mean 'desk'?"),
    ("{for_each: [1], do: [set: {item: 2}]}", 32, "belongs to a loop or routine"),
    ("log: $place", 10, "unknown name 'place'"),
    ("log: {text: {a: b}}", 17, "put it in quotes if it has a colon"),
    ("log: {text: Hello, world}", 24, "quote text that has a comma"),
    ("log: “oh # no”", 10, "smart quote"),
    ("led: #ff0000", 5, "needs 'colour'"),
    ("close_slam: now", 17, "takes nothing"),
    ("check: batery < 20", 12, "did you mean 'battery'?"),
    ("check: battery", 12, "where true or false is needed"),
    ("check: battery = 20", 12, "compare with =="),
    ("check: battery < 20,5", 12, "decimal comma"),
    ("check: battery < 20s", 12, "mixes a percentage and a duration"),
    ("check: obstacle && moving", 12, "write 'and'"),
    ("check: ! obstacle", 12, "write 'not'"),
    ("check: pose.yaw > 90", 12, "did you mean 90deg?"),
    ("check: at(dor)", 12, "did you mean 'door'?"),
    ("check: inside(hall)", 12, "unknown zone 'hall'"),
    ("check: battery == 'full'", 12, "is text, where a number is needed"),
    ("check: 9**9**9 > 1", 12, "beyond the limit"),
    ("check: __import__('os')", 12, "unknown function"),
    ("check: battery.__class__ == 1", 12, "unknown name"),
    ("set: {word: hello}", 17, "put it in quotes"),
    ("set: {battery: 1}", 11, "is a signal"),
    ("sequence: [log: $n, set: {n: 1}]", 21, "used before it is set"),
    ("sequence: [set: {n: 1}, set: {n: true}]", 35, "is a number, and this makes it true or false"),
    ("repeat: 3", 5, "repeat needs 'do'"),
    ("repeat: {times: 3, do: []}", 13, "do beside it"),
    ("else: [wait: 1]", 5, "remove the - before it"),
    ("call: nothing", 11, "unknown routine 'nothing'"),
    ("parallel: [goto: door, sequence: [wait: 1, turn: 1]]", 48, "one motion at a time"),
    ("race: [gesture: wave, goto: door]", 12, "must stand still for a gesture"),
    ("reactive_sequence: [wait: 1, goto: door]", 25, "takes time"),
    ("race: []", 5, "at least one step"),
    ("parallel: [goto: door, pause]", 28, "nothing resumes this pause"),
    ("sequence: [pause, goto: door, resume]", 16, "would wait for ever"),
    ("gesture: waev", 14, "did you mean 'wave'?"),
    ("ask: {text: x, options: [a, b], default: c}", 5, "is no option"),
    ("save_map: lab.pcd", 15, "full path on the robot"),
]
STEP_WARNINGS = [
    ("check: battery < 0.2", "did you mean 20%?"),
    ("sequence: [fail: x, log: y]", "can never be reached"),
    ("sequence: [patrol: {places: [door], laps: forever}, log: y]", "can never be reached"),
    ("fallback: [log: x, log: y]", "never fails"),
    ("{if: false, then: [log: x]}", "always false"),
    ("pause", "nothing resumes this pause"),
    ("goto: [-30, 0]", "55 m apart in x"),
    ("sequence: [close_slam, goto: door]", "after close_slam"),
    ("say: 你好 robot", "do not mix"),
    ("say: Room #3 is clear", "starts a comment"),
    ("move: 20cm", "may not move, and the step then fails"),
    ("sequence: [ask: {text: x, options: [yes, no]}, check: answer == 'yse']", "did you mean 'yes'?"),
]


@pytest.mark.parametrize(("step", "column", "words"), STEP_ERRORS)
def test_an_error_in_a_step(tmp_path, step, column, words):
    (problem,) = problems_of(tmp_path, f"{START}  - {step}")
    assert words in problem.message
    assert problem.severity == "error"
    assert problem.at.line == 3
    assert problem.at.column == column


@pytest.mark.parametrize(("step", "words"), STEP_WARNINGS)
def test_a_warning_about_a_step(tmp_path, step, words):
    (problem,) = problems_of(tmp_path, f"{START}  - {step}")
    assert words in problem.message
    assert problem.severity == "warning"
    assert problem.at.line == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gaurds: []", "did you mean 'guards'?"),
        ("version: 2", "needs a newer g1bt"),
        ("guards: {when: obstacle}", "must be a list"),
        ("guards: [{when: obstacle, then: abrot}]", "did you mean 'abort'?"),
        ("guards: [{wen: obstacle}]", "did you mean 'when'?"),
        ("guards: [{when: obstacle, do: [pause]}]", "a guard holds the robot by itself"),
        ("safety: {tilt: 45}", "did you mean 45deg?"),
        ("safety: {tilt: $battery}", "only a param can stand here"),
        ("simulation: {quirks: {no_ctrl: true}}", "did you mean 'no_ctrl_info'?"),
        ("defaults: {goto: {tolerance: wide}}", "expected a distance"),
        ("params: {speed: 1}", "is a signal"),
        ("params: {laps: }", "--set laps="),
        ("paths: [[home, dor]]", "did you mean 'door'?"),
        ("paths: [home]", "a list of two or more places"),
        ("zones: {a: {polygon: [[0, 0], [1, 1]]}}", "at least 3"),
        ("zones: {a: {polygon: [[2, -3], [6, 3], [2, 3], [6, -3]]}}", "in their order round the zone"),
        ("floorplan: nowhere.yaml", "cannot find the floor plan"),
        ("include: nowhere.yaml", "cannot find the include"),
        ("routines: {a: {steps: [goto: dor]}}", "did you mean 'door'?"),
        ("routines: {a: {steps: [call: a]}}", "cannot call itself"),
        ("finally: [{call: a}]\nroutines: {a: {params: [p], steps: []}}", "needs 'p'"),
        (
            "finally: [{call: a, with: {plase: 1}}]\nroutines: {a: {params: [place], steps: []}}",
            "did you mean 'place'?",
        ),
        (
            "finally: [{call: a, with: {p: dor}}]\nroutines: {a: {params: [p], steps: [goto: $p]}}",
            "did you mean 'door'?",
        ),
    ],
)
def test_an_error_outside_the_steps(tmp_path, text, words):
    (problem,) = problems_of(tmp_path, START + text)
    assert words in problem.message
    assert problem.severity == "error"
    assert problem.at.line == 3


@pytest.mark.parametrize(
    "step",
    [
        "parallel: [goto: door, sequence: [wait: 1, pause, wait: 1, resume]]",
        "parallel: [sequence: [pause, goto: door], sequence: [wait: 5, resume]]",
        "parallel: [goto: door, {repeat: 3, do: [{if: obstacle, then: [pause], else: [resume]}, wait: 1]}]",
        "reactive_sequence: [fallback: [check: obstacle, invert: {check: moving}], goto: door]",
        "{repeat: 2, do: [{if: elapsed > 5, then: [log: $last]}, set: {last: battery}]}",
        "sequence: [{repeat: forever, do: [wait: 1], timeout: 5, optional: true}, log: reached]",
        "goto: [1,2,3]",
    ],
)
def test_what_is_right_gets_no_message(tmp_path, step):
    assert problems_of(tmp_path, f"{START}  - {step}") == []


def test_motion_before_init_pose_is_only_a_warning(tmp_path):
    (problem,) = problems_of(tmp_path, "steps: [goto: door, goto: desk]")
    assert problem.severity == "warning"
    assert "before any init_pose" in problem.message


def test_init_pose_needs_a_map(tmp_path):
    (problem,) = problems_of(tmp_path, "steps: [init_pose: [0, 0]]", site="")
    assert "map: /home/unitree/lab.pcd" in problem.message


def test_a_mistake_in_a_step_does_not_hide_those_under_it(tmp_path):
    problems = problems_of(tmp_path, START + "  - repaet: lots\n    do: [goto: dor, wait: x]")
    assert [(problem.at.line, problem.at.column) for problem in problems] == [(3, 5), (3, 13), (4, 16), (4, 27)]


class TestGeometry:
    PLAN = "walls:\n  - [[-2, -2], [30, -2], [30, 6], [-2, 6], [-2, -2]]\n  - [[10, -2], [10, 6]]\n"

    @pytest.fixture(autouse=True)
    def plan(self, tmp_path):
        (tmp_path / "plan.yaml").write_text(self.PLAN)

    @pytest.mark.parametrize(
        ("steps", "words"),
        [
            ("goto: [10, 0]", "in a wall"),
            ("goto: far, goto: home", "no route to far"),
            ("goto: door, patrol: {places: [far, desk], laps: 2}", "no route to far"),
            ("{if: obstacle, then: [goto: far]}", "no route to far"),
            ("{for_each: [door, far], do: [goto: $item]}", "no route to far"),
        ],
    )
    def test_a_place_that_cannot_be_walked_to(self, tmp_path, steps, words):
        (problem,) = problems_of(tmp_path, f"floorplan: plan.yaml\nsteps: [init_pose: home, {steps}]")
        assert problem.severity == "error"
        assert words in problem.message

    @pytest.mark.parametrize(("verb", "severity"), [("goto", "error"), ("face", "warning")])
    def test_a_place_in_a_keep_out_zone_is_an_error_only_if_it_is_walked_to(self, tmp_path, verb, severity):
        zone = "zones: {pit: {polygon: [[5, 3], [7, 3], [7, 5], [5, 5]], keep_out: true}}\n"
        (problem,) = problems_of(tmp_path, f"{zone}steps: [init_pose: home, {verb}: desk]")
        assert problem.severity == severity
        assert "keep-out zone 'pit'" in problem.message
