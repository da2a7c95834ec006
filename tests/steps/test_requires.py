"""A custom step names the parts of the robot that it uses in `requires`."""

import warnings

import pytest

import g1bt
from tests.driving import write

STEP = """
from typing import ClassVar
import g1bt

class Mine(g1bt.Step):
    verb = "mine"
    {declaration}

class MineAction(g1bt.Action[Mine]):
    def update(self):
        self.log({logged})
        return g1bt.Status.SUCCESS
"""
TOUCHED = "steps: [wait: 2s, mine]\nsimulation: {events: [{at: 1s, touch: left, for: 1min}]}"


@pytest.fixture
def load(tmp_path):
    def load_with_step(declaration, text="steps: [mine]", logged="'ran'"):
        folder = write(tmp_path, STEP.format(declaration=declaration, logged=logged), "behaviours/mine.py").parent
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # such as pydantic's, of a field that shadows an attribute
            return g1bt.loads(text, behaviours=folder)

    return load_with_step


def run(mission):
    return g1bt.run(mission, runs_dir=None)


@pytest.mark.parametrize(
    "declaration", ['requires = ("hands",)', 'requires = ["hands"]', 'requires: ClassVar = ("arms", "hands")']
)
def test_a_step_that_requires_the_hands_gets_their_state(load, declaration):
    mission = load(declaration, TOUCHED, logged="self.signal('touch.left')")
    assert mission.warnings == ()
    assert run(mission).log == ["True"]


def test_a_step_that_does_not_require_them_has_no_reading(load):
    assert "no fresh reading of touch.left" in run(load("", TOUCHED, logged="self.signal('touch.left')")).reason


@pytest.mark.parametrize(
    ("declaration", "words"),
    [
        ('requires = ("hand",)', "requires the unknown part 'hand'; did you mean 'hands'?"),
        (
            'requires = ("arms", "jetpack")',
            "'jetpack'; choose from speaker, sound, arms, taught, hands, camera, clouds",
        ),
        ('requires = ("hands")', "has requires = 'hands'; requires must be a tuple"),
    ],
)
def test_a_mistake_in_it_is_refused_when_the_step_is_loaded(load, declaration, words):
    with pytest.raises(g1bt.G1btError, match=r"mine\.py: the step Mine ") as caught:
        load(declaration)
    assert words in str(caught.value)
    assert caught.value.exit_code == 2


@pytest.mark.parametrize(
    ("declaration", "step", "value"),
    [
        ("requires: str", "mine: {requires: a badge}", "a badge"),
        ('requires: str = "a key"', "mine", "a key"),
        ('requires: tuple[str, ...] = ("hand",)', "mine", "('hand',)"),
        ('requires = property(lambda self: "a pass")', "mine", "a pass"),
    ],
)
def test_a_steps_own_field_of_that_name_keeps_its_meaning(load, declaration, step, value):
    mission = load(declaration, f"steps: [{step}]", logged="self.step.requires")
    assert mission.warnings == ()
    assert run(mission).log == [value]


def test_a_steps_own_constant_of_that_name_is_only_warned_of(load):
    mission = load('requires: ClassVar[tuple[str, ...]] = ("numpy",)')
    assert ["unknown part 'numpy'" in warning.message for warning in mission.warnings] == [True]
    assert run(mission).log == ["ran"]
