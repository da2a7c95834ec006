"""What the control steps, loops, modifiers and routines mean."""

import pytest

from tests.driving import problems_of


@pytest.mark.parametrize(
    ("steps", "status", "log"),
    [
        ("sequence: [log: a, fail: x, log: b]", "failure", "a"),
        ("sequence: []", "success", ""),
        ("fallback: [fail: x, check: battery < 5, log: a]", "success", "a"),
        ("fallback: [fail: x, fail: y]", "failure", ""),
        ("parallel: [sequence: [wait: 2s, log: b], sequence: [wait: 1s, log: a]]", "success", "a b"),
        ("parallel: [sequence: [wait: 2s, log: b], sequence: [wait: 1s, fail: x]]", "failure", ""),
        ("parallel: [fail: x, log: a]", "failure", ""),
        ("race: [sequence: [wait: 2s, fail: x], sequence: [wait: 1s, log: a]], wait: 3s", "success", "a"),
        ("race: [sequence: [wait: 2s, log: a], sequence: [wait: 1s, fail: x]]", "failure", ""),
        ("reactive_sequence: [check: elapsed < 2, sequence: [log: a, wait: 5s, log: b]]", "failure", "a"),
        ("reactive_fallback: [check: elapsed > 2, sequence: [log: a, wait: 5s, log: b]]", "success", "a"),
        ("{repeat: 0, do: [log: a]}", "success", ""),
        ("{repeat: 1, do: [log: a]}", "success", "a"),
        ("{repeat: 3, do: [log: a, wait: 1s]}", "success", "a a a"),
        ("{repeat: forever, do: [log: a, wait: 1s, check: elapsed < 2]}", "failure", "a a"),
        ("{for_each: [], as: x, do: [log: $x]}", "success", ""),
        ("{for_each: [a, no, 010], as: x, do: [log: $x]}", "success", "a no 010"),
        (
            "{for_each: [1, 2], as: x, do: [{for_each: [10, 20], do: [set: {n: x + item}, log: $n]}]}",
            "success",
            "11 21 12 22",
        ),
        (
            "parallel: [{for_each: [a], do: [wait: 1, log: $item]}, {for_each: [b], do: [wait: 2, log: $item]}]",
            "success",
            "a b",
        ),
        ("set: {n: 0}, {while: n < 3, do: [log: $n, set: {n: n + 1}]}", "success", "0 1 2"),
        ("{while: battery < 5, do: [log: a]}", "success", ""),
        ("{if: battery > 5, then: [log: a], else: [log: b]}", "success", "a"),
        ("{if: battery < 5, then: [log: a], else: [log: b]}", "success", "b"),
        ("{if: battery < 5, then: [log: a]}", "success", ""),
        ("{if: elapsed < 1, then: [wait: 3s, log: a], else: [log: b]}", "success", "a"),
        ("{try: [fail: oh], rescue: [log: $error], always: [log: z]}", "success", "oh z"),
        ("{try: [log: a], rescue: [log: b], always: [log: z]}", "success", "a z"),
        ("{try: [fail: oh], always: [wait: 1s, log: z]}", "failure", "z"),
        ("{try: [fail: oh], rescue: [fail: again], always: [log: z]}", "failure", "z"),
        ("{try: [log: a], always: [fail: z]}", "failure", "a"),
        ("invert: {fail: x}", "success", ""),
        ("invert: {log: a}", "failure", "a"),
        ("{sequence: [log: a, fail: x], attempts: 1}", "failure", "a"),
        ("{sequence: [log: a, fail: x], attempts: 3}", "failure", "a a a"),
        ("{sequence: [log: a, wait: 5s], attempts: 2, timeout: 1s, optional: true}, log: b", "success", "a a b"),
        ("{fail: x, optional: false}", "failure", ""),
        ("{wait_until: elapsed > 3, timeout: 2s}", "failure", ""),
        ("wait_until: elapsed > 3, check: elapsed < 3.2", "success", ""),
        ("set: {t: 2s}, {wait: 5s, timeout: $t}", "failure", ""),
        ("log: $$5 and 100$, log: 'x=$pose.x'", "success", "$5 and 100$ x=unknown"),
        ("check: at(home)", "failure", ""),
    ],
)
def test_meaning(drive, steps, status, log):
    result = drive(f"steps: [{steps}]").result
    assert result.status == status
    assert " ".join(result.log) == log


def test_a_failure_names_the_innermost_step_and_its_line(drive):
    result = drive(
        "steps:\n  - repeat: 2\n    do:\n      - try:\n          - fail: oh\n        always: [log: a]\n", site=""
    ).result
    assert result.step == "fail oh"
    assert result.line == 5
    assert result.reason == "oh"


def test_routines_take_constants_variables_and_defaults(drive):
    run = drive("""
        params: {greeting: hello}
        routines:
          visit: {params: {where: , word: $greeting}, steps: [goto: $where, log: $word $where]}
          both: {params: [a], steps: [{call: visit, with: {where: $a}}, {call: visit, with: {where: home, word: bye}}]}
        steps:
          - init_pose: home
          - {for_each: [door], as: next, do: [{call: both, with: {a: $next}}]}
    """)
    assert run.result.log == ["hello door", "bye home"]
    assert run.nearest(6, 0) < 0.6


def test_params_are_overridden_and_may_be_counted_with(drive):
    text = "params: {n: 1, stops: [door]}\nsteps: [init_pose: home, patrol: $stops, set: {n: n * 2}, log: $n]"
    result = drive(text, params={"n": 21, "stops": ["desk", "home"]}).result
    assert result.log == ["42"]
    assert result.visited == ["desk", "home"]


def test_a_variable_that_turns_out_wrong_fails_its_step(drive):
    result = drive("steps: [set: {t: 0 - battery}, wait: $t]").result
    assert result.status == "failure"
    assert result.step == "wait $t"
    assert "out of range" in result.reason


def test_a_loop_that_does_nothing_is_noticed_and_ends(drive):
    run = drive("steps: [{while: battery > 1, do: [check: battery > 1]}]")
    assert "goes round and round" in run.texts("warning")[0]
    assert "without doing anything" in run.result.reason


def test_a_polling_loop_beside_real_work_is_left_alone(drive):
    run = drive("steps: [race: [wait: 20s, {repeat: forever, do: [{if: obstacle, then: [log: hey]}]}]]")
    assert run.result.status == "success"
    assert run.texts("warning") == []
    assert len(run.events) < 30


SHOW = "routines: {show: {params: {place: , text: Here}, steps: [goto: $place, say: $text]}}\n"


def test_with_takes_a_whole_mapping_from_a_param(drive):
    run = drive(f"{SHOW}params: {{stop: {{place: door}}}}\nsteps: [init_pose: home, {{call: show, with: $stop}}]")
    assert run.away(6, 0) < 0.6
    assert run.robot.spoken == ["Here"]


@pytest.mark.parametrize(
    ("items", "words"),
    [("{place: door}, {place: dor}", "did you mean 'door'"), ("{place: door}, {place: desk, text: a}", "same keys")],
)
def test_the_mappings_of_a_list_are_checked_for_with(tmp_path, items, words):
    steps = f"steps: [init_pose: home, {{for_each: [{items}], do: [{{call: show, with: $item}}]}}]"
    assert words in problems_of(tmp_path, SHOW + steps)[0].message
