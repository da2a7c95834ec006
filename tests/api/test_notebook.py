"""Missions and results show themselves in Jupyter, and are `g1bt.Mission` and `g1bt.Result` in every other way."""

import pickle

import pytest

import g1bt
from tests.driving import SITE


@pytest.fixture(scope="module")
def mission():
    return g1bt.loads(SITE + "steps: [init_pose: home, goto: door]")


@pytest.fixture(scope="module", params=["with a record", "without a record"])
def result(request, mission, tmp_path_factory):
    runs_dir = tmp_path_factory.mktemp("runs") if request.param == "with a record" else None
    return g1bt.run(mission, runs_dir=runs_dir)


def test_a_mission_is_the_public_type_and_shows_its_tree(mission):
    assert isinstance(mission, g1bt.Mission)
    assert repr(mission) == "<Mission 'mission' from mission>"
    assert 'alt="The tree"' in mission._repr_html_()


def test_a_result_is_the_public_type_and_prints_as_one(result):
    assert isinstance(result, g1bt.Result)
    assert repr(result).startswith("Result(status='success', ")


def test_a_result_pickles_as_the_plain_one(result):
    copy = pickle.loads(pickle.dumps(result))
    assert type(copy) is g1bt.Result
    assert repr(copy) == repr(result)


def test_a_result_has_its_samples_and_shows_three_pictures(result):
    assert result.samples["x"][-1] == pytest.approx(6, abs=0.6)
    assert result._repr_html_().count("<img ") == 3
