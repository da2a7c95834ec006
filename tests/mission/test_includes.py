"""How a mission's file and its includes are merged."""

import pytest

import g1bt
from tests.driving import problems_of, write


def test_the_including_file_wins_and_paths_are_relative_to_each_file(tmp_path, drive):
    write(
        tmp_path,
        "include: base.yml\nparams: {word: theirs, n: 1}\nplaces: {door: [1, 1], hall: [0, 3]}",
        "lib/site.yaml",
    )
    write(tmp_path, "routines: {go: {steps: [goto: hall, goto: door]}}", "lib/base.yml")
    run = drive("include: lib/site.yaml\nparams: {word: ours}\nsteps: [init_pose: home, call: go, log: $word $n]")
    assert run.goals == [(0, 3), (6, 0)]
    assert run.result.log == ["ours 1"]


def test_two_includes_clash_unless_they_agree_or_are_overruled(tmp_path):
    write(tmp_path, "places: {hall: [1, 1], door: [1, 1], same: [2, 2]}", "a.yaml")
    write(tmp_path, "places: {hall: [2, 2], door: [2, 2], same: [2, 2]}", "b.yaml")
    (problem,) = problems_of(tmp_path, "include: [a.yaml, b.yaml]")
    assert "clash on 'hall'" in problem.message


def test_a_file_that_is_included_twice_counts_once(tmp_path):
    write(tmp_path, "guards: [when: obstacle]", "shared.yaml")
    for name in "ab":
        write(tmp_path, "include: shared.yaml", f"{name}.yaml")
    assert len(g1bt.load(write(tmp_path, "include: [a.yaml, b.yaml]")).guards) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("include: mission.yaml", "cycle"),
        ("steps: [wait: 1]", "cannot have steps"),
        ("places: {a: [1]}", "needs x and y"),
    ],
)
def test_a_mistake_in_an_include_is_reported_in_that_file(tmp_path, text, words):
    other = write(tmp_path, text, "other.yaml")
    (problem,) = problems_of(tmp_path, "include: other.yaml")
    assert problem.at.source.name == str(other)
    assert words in problem.message
