import pytest

from tests.g1.sim.api_ids import GOTO, PAUSE, RESUME

WALK = "steps: [init_pose: home, goto: far, goto: home]\nfinally: [log: finally, goto: home]\n"
UGLY = "{pose_gaps: 10s, arrives_short: 0.5, odometry_drift: 2, no_ctrl_info: true, battery_flaps: 25}"


@pytest.mark.parametrize(
    ("events", "seen", "within"),
    [
        ("{at: 10s, pose_gap: forever}", "no pose for 12 s", 12.2),
        (
            "{at: 10s, pose_gap: forever}, {at: 10s, silence: odometry}, {at: 10s, silence: lowstate}",
            "no odometry",
            2.2,
        ),
        ("{at: 10s, pose_jump: 3m}", "the pose jumped 3", 0.5),
        ("{at: 10s, pose_jump: 100m, frozen: true}", "relocation is invalid", 0.5),
        ("{at: 7s, pose_gap: 3s}, {at: 9.9s, pose_jump: 2m}", "the pose jumped", 0.6),
        ("{at: 10s, pose_freeze: forever}", "the pose froze", 3.5),
        ("{at: 10s, battery: 9}", "the battery is critical at 9%", 5.2),
        ("{at: 10s, motor_temp: 90}", "too hot: casing 90", 0.7),
        ("{at: 10s, motor_fault: 3}", "left knee (motor 3) reports a fault: too much current", 0.7),
        ("{at: 10s, tilt: 55deg}", "tilts by 55°", 0.4),
        ("{at: 10s, dead_link: 11s}", "the limit link_gap", 11.3),
    ],
)
def test_a_limit_stops_the_robot_and_nothing_else_runs(drive, events, seen, within):
    run = drive(WALK + f"simulation: {{events: [{events}]}}")
    assert run.result.status == "aborted"
    assert run.result.log == []
    assert run.result.step == "goto far"
    assert seen in run.result.reason
    assert 10 <= run.sent(PAUSE)[0].time <= 10 + within
    assert all(sent.time < 10 for sent in run.sent(GOTO, RESUME))
    run.assert_stands_for_good()


def test_silence_ends_a_mission_that_is_not_even_localised(drive):
    run = drive("steps: [wait: 1min]\nsimulation: {events: [{at: 5s, dead_link: forever}]}")
    assert run.result.status == "aborted"
    assert run.result.exit_code == 1
    assert "silence" in run.result.reason


@pytest.mark.parametrize("seed", range(3))
def test_a_healthy_but_ugly_run_fires_no_limit(drive, seed):
    fence = "zones: {hall: {polygon: [[-2, -2], [27, -2], [27, 6], [-2, 6]], fence: true}}\n"
    guard = "guards: [{when: battery < 15, for: 3s, then: abort}]\n"
    steps = "steps: [init_pose: home, patrol: {places: [far, desk, home], laps: 2, dwell: 3s}]\n"
    run = drive(fence + guard + steps + f"simulation: {{battery: 33, quirks: {UGLY}}}", seed=seed)
    assert run.result.status == "success"
    assert run.texts("warning") == []
    assert run.away(0, 0) < 0.6


@pytest.mark.parametrize(
    "event",
    [
        "{at: 10s, tilt: 20deg}",
        "{at: 10s, tilt: 60deg, for: 0.1s}",
        "{at: 10s, motor_temp: 80}",
        "{at: 10s, motor_fault: 1, for: 0.2s}",
        "{at: 10s, battery: 5, for: 3s}",
        "{at: 10s, pose_jump: 0.3}",
        "{at: 10s, pose_freeze: 1s}",
    ],
)
def test_a_reading_short_of_a_limit_does_not_fire_it(drive, event):
    assert drive(WALK + f"simulation: {{events: [{event}]}}").result.status == "success"


POSE_GAP_OF_14_S = "simulation: {events: [{at: 10s, pose_gap: 14s}]}\n"


def test_a_limit_is_widened_under_safety(drive):
    assert drive(WALK + POSE_GAP_OF_14_S + "safety: {pose_gap: 15s}").result.status == "success"


def test_a_limit_is_narrowed_under_safety(drive):
    assert "no pose for 5 s" in drive(WALK + POSE_GAP_OF_14_S + "safety: {pose_gap: 5s}").result.reason


def test_a_critical_battery_refuses_to_start(drive):
    run = drive(WALK + "simulation: {battery: 8}")
    assert run.result.exit_code == 3
    assert run.commands == []


def test_leaving_the_fence_is_a_safety_stop(drive):
    run = drive("""
        zones: {hall: {polygon: [[-2, -2], [27, -2], [27, 5], [-2, 5]], fence: true}}
        steps: [init_pose: home, wait: 1min]
        simulation: {events: [{at: 4s, drive: [[0, -4]]}]}
    """)
    assert run.result.status == "aborted"
    assert "outside the fence 'hall'" in run.result.reason
    assert -2.3 < run.sent(PAUSE)[0].pose.y < -1.95


def test_the_legs_take_over_with_a_warning_and_carry_the_pose(drive):
    run = drive("""
        steps: [init_pose: home, parallel: [goto: far, sequence: [wait: 19s, log: $pose.x]]]
        simulation: {events: [{at: 5s, silence: odometry}, {at: 12s, pose_gap: 10s}]}
    """)
    assert run.texts("warning") == ["the state estimator is silent, so odometry now comes from the legs"]
    truly = next(moment.pose.x for moment in run.trace if moment.time >= run.time_of("log"))
    assert float(run.result.log[0]) == pytest.approx(truly, abs=0.15)
    assert run.result.distance == pytest.approx(run.robot.walked, rel=0.03)


def test_a_gap_in_odometry_is_counted_once(drive):
    gap = "{at: 8s, silence: odometry, for: 6s}, {at: 8s, silence: lowstate, for: 6s}"
    run = drive(f"steps: [init_pose: home, goto: [9, 0]]\nsimulation: {{events: [{gap}]}}")
    assert run.result.distance == pytest.approx(run.robot.walked, abs=0.6)


LOG_THE_DRIFT = "steps: [init_pose: home, wait: 12s, log: $drift, goto: [9, 0], log: $drift]\n"


@pytest.mark.parametrize(
    ("simulation", "max_drift"),
    [
        pytest.param("simulation: {quirks: {pace: steady}}", 0.03, id="steady"),
        pytest.param("", 0.09, id="with only the sway"),
    ],
)
def test_drift_is_small_when_standing_or_walking_straight(drive, simulation, max_drift):
    after_standing, after_walking = map(float, drive(LOG_THE_DRIFT + simulation).result.log)
    assert after_standing < max_drift
    assert after_walking < max_drift


def test_drift_grows_with_bad_odometry(drive):
    _, after_walking = map(float, drive(LOG_THE_DRIFT + "simulation: {quirks: {odometry_drift: 20}}").result.log)
    assert after_walking > 0.1


def test_a_signal_that_never_comes_refuses_to_start(drive):
    run = drive(WALK + "guards: [when: motor_temp > 70]\nsimulation: {events: [silence: lowstate]}")
    assert run.result.exit_code == 3
    assert run.commands == []
    assert "motor_temp" in run.result.reason


HEAT_GUARD = "guards: [when: motor_temp > 70]\n"


def test_a_stale_signal_holds_the_robot_until_it_comes_back(drive):
    run = drive(WALK + HEAT_GUARD + "simulation: {events: [{at: 8s, silence: lowstate, for: 8s}]}")
    assert run.result.status == "success"
    assert not run.moved_between(11, 16)


def test_a_signal_that_stays_stale_holds_the_robot_and_then_fails(drive):
    run = drive(WALK + HEAT_GUARD + "simulation: {events: [{at: 8s, silence: lowstate}]}")
    assert run.result.status == "failure"
    assert run.result.log == ["finally"]
    assert "motor_temp" in run.result.reason
    assert not run.moved_between(11, 19)


def test_the_battery_comes_from_robot_data_where_bmsstate_is_missing(drive):
    run = drive("steps: [log: $battery]\nsimulation: {battery: 55, quirks: {no_bmsstate: true}}")
    assert float(run.result.log[0]) == pytest.approx(55, abs=1)
