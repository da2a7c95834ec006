"""A mission that is too large is refused, and one just within the limits runs."""

import pytest

from tests.driving import problems_of, write
from tests.mission.excesses import EXCESSES


@pytest.mark.parametrize("excess", EXCESSES)
def test_too_much_is_refused_with_its_limit(tmp_path, excess):
    assert "the limit of" in problems_of(tmp_path, EXCESSES[excess])[0].message


def test_includes_have_a_depth_limit(tmp_path):
    for n in range(30):
        write(tmp_path, f"include: {n + 1}.yaml", f"{n}.yaml")
    assert "the limit of" in problems_of(tmp_path, "include: 0.yaml")[0].message


def test_a_file_full_of_mistakes_gets_a_bounded_list(tmp_path):
    assert len(problems_of(tmp_path, "steps:\n" + "  - gotoo: x\n" * 5000)) < 210


def test_the_deepest_mission_that_is_allowed_runs(drive):
    step = "log: bottom"
    for _ in range(49):
        step = f"{{repeat: 1, do: [{step}], optional: true, attempts: 2, timeout: 5}}"
    assert drive(f"steps: [{step}]").result.log == ["bottom"]


def test_a_loop_cannot_grow_a_value_without_bound(drive):
    result = drive("params: {s: ab}\nsteps: [{repeat: 100, do: [set: {s: s + s}]}]").result
    assert "longer than the limit" in result.reason
