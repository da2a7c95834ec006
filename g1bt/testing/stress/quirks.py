"""Draws the quirks of a random robot. As in `effects`, the order of the tables and of the draws must not change."""

from collections.abc import Sequence
from random import Random
from typing import Any

from g1bt.testing.stress.scenario_yaml import RawMapping

_MAX_QUIRKS = 5

_FLAGS = (
    "starts_paused",
    "late_arrival",
    "stops_at_false_arrival",
    "endless_spin",
    "arrived_stays_true",
    "no_ctrl_info",
    "no_obstacle_while_paused",
    "pause_needs_goal",
    "ignores_pause",
    "ignores_zero_velocity",
    "ignores_close",
    "empty_refusals",
    "no_lidar",
    "accepts_any_guess",
    "tilted_quaternions",
    "no_global_map",
    "no_odometry",
    "only_fast_odometry",
    "no_bmsstate",
    "silent_voice",
    "no_hands",
    "no_touch_sensors",
    "no_gait_reply",
    "no_version_reply",
    "starts_mapping",
    "onboard_watchdog",
    "no_play_state",
    "hears_itself",
    "no_camera",
    "taught_reply_waits",
    "flat_gesture_list",
)
# Each quirk with the values that it is given. A value that is listed twice is twice as likely.
_VALUES: dict[str, Sequence[Any]] = {
    "walking_speed": ("0.25", "0.6", "0.9"),
    "pace": ("steady",),
    "start_delay": ("0", "2.5s"),
    "arrives_short": ("0", "40cm", "50cm", "50cm", "90cm"),
    "goal_while_paused": ("stays_paused", "no_reply_until_resume"),
    "accepts_after": ("0.3s", "1s", "2.5s"),
    "unanswered_goals": ("1", "3", "100"),
    "false_arrivals": ("1", "3", "100"),
    "state_names": ("vendor", "unknown"),
    "obstacle_report": ("warning", "key_warning"),
    "not_ready_for": ("2s", "8s"),
    "known_maps": (["/home/unitree/other.pcd"],),
    "poor_matches": ("1", "3", "5", "20"),
    "localises_off_by": ("20cm", "20cm", "80cm", "2.7m"),
    "pose_gaps": ("2s", "8s", "11s"),
    "pose_jitter": ("0", "2cm"),
    "odometry_drift": ("2%", "5%"),
    "battery_flaps": ("10%", "90%"),
    "arm_key": ("data", "action_id"),
    "gait": ("1", "3", "500", "801", "999"),
    "taught_gestures": (["bow", "wave_goodbye"], ["other"]),
    "joints": ("23",),
    "services_off": (["lidar_driver"], ["unitree_slam"]),
    **dict.fromkeys(_FLAGS, ("true",)),
}

# These end most runs at the start, before any event can happen, so they are rare.
_FATAL_QUIRKS = (
    "known_maps",
    "no_lidar",
    "no_hands",
    "no_touch_sensors",
    "gait",
    "taught_gestures",
    "services_off",
    "starts_mapping",
)
# Every other quirk has a weight of 1. Those with more are the likeliest to bring out a fault of g1bt.
_WEIGHTS: dict[str, float] = {
    **dict.fromkeys(_FATAL_QUIRKS, 0.2),
    "accepts_after": 2,
    "late_arrival": 2,
    "false_arrivals": 2,
    "no_ctrl_info": 3,
    "goal_while_paused": 6,
    "onboard_watchdog": 8,
}


def draw_quirks(rng: Random) -> RawMapping:
    """Returns the `quirks` of a scenario file."""
    count = rng.randint(0, _MAX_QUIRKS)
    weights = [_WEIGHTS.get(name, 1) for name in _VALUES]
    names = rng.choices(list(_VALUES), weights, k=count)
    return {name: rng.choice(_VALUES[name]) for name in names}
