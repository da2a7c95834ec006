import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from g1bt.common.geometry import Pose
from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.protocol.slam_topics import decode
from g1bt.robot.readings import Ignored, PoseReport
from g1bt.robot.sensing.track import Track
from g1bt.robot.sensing.track_fit import LEVER_M, TrackFit

KEYS = st.sampled_from(
    [
        "currentPose",
        "x",
        "y",
        "q_w",
        "q_x",
        "q_y",
        "q_z",
        "is_arrived",
        "stateMachine",
        "obsInfo",
        "state",
        "targetPose",
        "batteryPower",
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=7),
)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.sampled_from(["pos_info", "ctrl_info", "task_result", "robot_data"]) | VALUES, VALUES, VALUES)
def test_no_message_raises_or_gives_a_number_that_is_not_finite(kind, data, info):
    reports = decode(SlamText(json.dumps({"type": kind, "data": data, "info": info, "errorCode": info})))
    assert reports
    assert all(math.isfinite(part) for report in reports for part in report if isinstance(part, float))


@pytest.mark.parametrize("text", ["", "null", "[]", "{", "[" * 50_000, '{"type": "pos_info", "data": {}}'])
def test_nonsense_is_malformed(text):
    assert decode(SlamText(text)) == [Ignored("malformed", "rt/slam_info")]


def test_a_pose_is_read_from_the_few_fields_that_real_robots_send():
    pose = {"x": 1.5, "y": -2, "z": 0.04, "q_w": -0.7071, "q_x": 0.0, "q_y": 0.0, "q_z": -0.7071}
    text = json.dumps({"type": "pos_info", "errorCode": 0, "data": {"currentPose": pose}})
    assert decode(SlamText(text)) == [PoseReport(1.5, -2, 1.5708)]


@pytest.mark.parametrize(
    "track", [[(0, 0, 0)] * 3, [(0, 0, 0), (1, 0, 0), (2, 0, 0)], [(0, 0, 1), (1, 2, 2), (-3, 1, 0)]]
)
def test_the_fit_agrees_with_an_svd(track):
    import numpy as np

    rng, fit = np.random.default_rng(0), TrackFit(len(track))
    fit.add(Pose(50, 50, 0), Pose(0, 0, 0))  # falls out of the window
    source = [Pose(*pose) for pose in track]
    target = [Pose(*(Pose(5, -1, 2).ahead(p.x, p.y) + rng.normal(0, 0.05, 2)), p.yaw + 2) for p in source]
    for pair in zip(source, target, strict=True):
        fit.add(*pair)
    a, b = (np.array([point for p in poses for point in (p.point, p.ahead(LEVER_M))]) for poses in (source, target))
    a, b = a - a.mean(0), b - b.mean(0)
    u, _, vt = np.linalg.svd(a.T @ b)
    turn = vt.T @ np.diag([1, np.linalg.det(vt.T @ u.T)]) @ u.T
    residual = math.sqrt(((a @ turn.T - b) ** 2).sum(1).mean())
    assert (fit.rotation(), fit.residual) == pytest.approx((math.atan2(turn[1, 0], turn[0, 0]), residual))


def test_speed_is_that_of_a_causal_savitzky_golay_filter():
    from scipy.signal import savgol_coeffs

    track, xs = Track(), [0.02 * index + 0.01 * math.sin(index) for index in range(17)]
    for index, x in enumerate(xs):
        track.add(index / 16, x, 0, 0, "test")
    weights = savgol_coeffs(17, 1, deriv=1, delta=1 / 16, pos=16, use="dot")
    assert track.window.speed() == pytest.approx(float(weights @ xs))


def test_a_reset_of_the_estimator_adds_no_distance():
    track = Track()
    for index in range(100):
        track.add(index / 20, 0.02 * index + (50 if index < 50 else 0), 0, 0, "test")
    assert track.distance == pytest.approx(1.96, abs=0.03)


def test_speed_stays_exact_over_a_long_day_far_from_the_start():
    track = Track()
    for index in range(50_000):
        now = 86_400 + index / 20
        track.add(now, 0.03 * index, -0.04 * index, 0, "test")
        if index > 20:
            assert abs(track.window.speed() - 1.0) < 1e-7
