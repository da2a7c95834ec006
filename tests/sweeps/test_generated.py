from tests.sweeps.generated import make_case, sweep
from tests.sweeps.mutants import hunt


def test_generated_missions_break_no_invariant():
    found = dict(sweep(0, range(60)))
    assert [f"{make_case(0, number)}{one.broken}" for number, one in found.items() if one.broken] == []
    assert len(found) == 60
    assert any(one.ending == "resumed, success" for one in found.values())


def test_the_sweep_sees_a_mutant():
    """make mutants tries them all."""
    assert hunt("the arms are never lowered", range(30)) is not None
