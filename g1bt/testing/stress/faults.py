"""Makes up a bad day: some quirks and some events, as they would be written in a scenario file."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

from g1bt.common.geometry import Place
from g1bt.g1.protocol.slam import GOTO, INIT_POSE, PAUSE, RESUME
from g1bt.robot.readings import BUTTONS

Written = dict[str, Any]


class Day(NamedTuple):
    seed: int
    quirks: Written
    events: list[Written]


class Setting(NamedTuple):
    """What there is to know of a mission to trouble it well."""

    duration: float
    places: Sequence[Place]
    pause_button: str


# Each quirk with the values that it is given. Those that end most runs at the start are in _RUINOUS.
QUIRKS: dict[str, Sequence[Any]] = {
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
    **dict.fromkeys(
        """starts_paused late_arrival stops_at_false_arrival endless_spin arrived_stays_true no_ctrl_info
        no_obstacle_while_paused pause_needs_goal ignores_pause ignores_zero_velocity ignores_close empty_refusals
        no_lidar accepts_any_guess tilted_quaternions no_global_map no_odometry only_fast_odometry no_bmsstate
        silent_voice no_hands no_touch_sensors no_gait_reply no_version_reply starts_mapping
        onboard_watchdog no_play_state hears_itself no_camera taught_reply_waits flat_gesture_list""".split(),  # noqa: SIM905
        ("true",),
    ),
}
_RUINOUS = (
    "known_maps",
    "no_lidar",
    "no_hands",
    "no_touch_sensors",
    "gait",
    "taught_gestures",
    "services_off",
    "starts_mapping",
)
_TELLING = {"goal_while_paused": 6, "no_ctrl_info": 3, "accepts_after": 2, "late_arrival": 2, "false_arrivals": 2}
_TELLING["onboard_watchdog"] = 8

# Moments at which a message is likely to be on its way.
_CUES = ("arrived", "paused", "obstacle", "moving", "not moving", "progress > 90", "progress < 1 and not arrived")
# With the longest accepts_after, this stays under the 6 s after which g1bt takes a request for lost.
_LATEST_REQUEST = 3.0


def _time(dice: Random, least: float, most: float) -> str:
    """Short times are as likely as long ones are, in proportion."""
    return f"{least * (most / least) ** dice.random():.1f}s"


def _passing(dice: Random, effect: Written, most: float = 20) -> Written:
    return effect if dice.random() < 0.2 else {**effect, "for": _time(dice, 0.2, most)}


def _spot(dice: Random, setting: Setting) -> Any:
    place = dice.choice(setting.places)
    return place.name or [f"{place.x:g}", f"{place.y:g}"]


def _traffic(action: str) -> Callable[[Random, Setting], Written]:
    def make(dice: Random, _: Setting) -> Written:
        traffic = dice.choice(("requests", "requests", "replies", "replies", "arrivals"))
        event = {action: traffic}
        if traffic != "arrivals" and dice.random() < 0.6:
            event["api"] = str(dice.choice((GOTO, GOTO, PAUSE, RESUME, INIT_POSE)))
        if action == "delay":
            event["by"] = _time(dice, 0.2, _LATEST_REQUEST if traffic == "requests" else 8)
        return event if dice.random() < 0.6 else {**event, "for": _time(dice, 1, 30)}

    return make


def _refusal(dice: Random, _: Setting) -> Written:
    api_id = dice.choice(
        (
            GOTO,
            GOTO,
            PAUSE,
            PAUSE,
            RESUME,
            RESUME,
            INIT_POSE,
            1801,
            1802,
            1901,
            7105,
            7106,
            1001,
            1003,
            1004,
            7108,
            7113,
        )
    )
    event = {"refuse": str(api_id), **dice.choice(({}, {"code": "3202"}, {"code": "4"}, {"code": "509"}))}
    return event if dice.random() < 0.7 else {**event, "for": _time(dice, 1, 20)}


def _jump(dice: Random, _: Setting) -> Written:
    event = {"pose_jump": dice.choice(("20cm", "-40cm", "70cm", "3m", "-113m"))}
    return _passing(dice, {**event, "frozen": "true"} if dice.random() < 0.2 else event)


def _motor_fault(dice: Random, _: Setting) -> Written:
    code = dice.choice(("0x1", "0x20000", "0x80000000"))
    return _passing(dice, {"motor_fault": str(dice.randrange(35)), "code": code}, 4)


_TOPICS = ("odometry", "lowstate", "battery", "ctrl_info", "robot_data")

# Each effect with its weight. Those that end a run at once are rare, so that the others have time to meet.
EVENTS: dict[str, tuple[float, Callable[[Random, Setting], Written]]] = {
    "obstacle": (10, lambda d, s: _passing(d, {"obstacle": _spot(d, s) if d.random() < 0.2 else "ahead"}, 50)),
    "battery": (3, lambda d, _: {"battery": d.choice(("5", "15", "22")), **d.choice(({}, {"for": _time(d, 1, 9)}))}),
    "charge": (0.5, lambda d, _: {"charge": "100"}),
    "pose_gap": (4, lambda d, _: {"pose_gap": d.choice(("1s", "4s", "8s", "10s", "11s", "20s"))}),
    "pose_freeze": (1.5, lambda d, _: {"pose_freeze": _time(d, 0.3, 10)}),
    "pose_jump": (2, _jump),
    "lose": (10, _traffic("lose")),
    "delay": (10, _traffic("delay")),
    "double": (5, _traffic("double")),
    "refuse": (4, _refusal),
    "dead_link": (7, lambda d, _: {"dead_link": _time(d, 0.2, 20)}),
    "silence": (4, lambda d, _: _passing(d, {"silence": d.choice(_TOPICS)})),
    "garbage": (2, lambda d, _: {"garbage": _time(d, 1, 10)}),
    "stuck": (2, lambda d, _: {"stuck": _time(d, 1, 40)}),
    "doorway": (2, lambda d, _: {"doorway": "ahead", "dwell": _time(d, 1, 25)}),
    "tilt": (1, lambda d, _: _passing(d, {"tilt": d.choice(("20deg", "60deg"))}, 1)),
    "motor_temp": (1, lambda d, _: {"motor_temp": d.choice(("75", "95")), "for": _time(d, 0.2, 60)}),
    "motor_fault": (1.5, _motor_fault),
    "slam_error": (1.5, lambda d, _: {"slam_error": "503", "for": _time(d, 0.2, 14)}),
    "button": (2, lambda d, s: {"button": d.choice((s.pause_button, "A", "B", d.choice(BUTTONS)))}),
    "answer": (1, lambda d, _: {"answer": d.choice(("1", "2", "3", "what?"))}),
    "hear": (1, lambda d, _: {"hear": d.choice(("uh", "the kitchen please", "go or stay, I do not mind"))}),
    "endpoints": (1, lambda d, _: _passing(d, {"endpoints": d.choice(("fail", "hang"))})),
    "operator": (10, lambda d, _: {"operator": d.choice(("pause", "pause", "pause", "pause", "stop", "resume"))}),
    "drive": (1, lambda d, s: {"drive": [_spot(d, s)], "dwell": "0s"}),
    "touch": (0.5, lambda d, _: _passing(d, {"touch": d.choice(("left", "right"))})),
}


def make_day(seed: int, number: int, setting: Setting) -> Day:
    dice = Random(f"{seed}/{number}")
    weights = [0.2 if name in _RUINOUS else _TELLING.get(name, 1) for name in QUIRKS]
    names = dice.choices(list(QUIRKS), weights, k=dice.randint(0, 5))
    quirks = {name: dice.choice(QUIRKS[name]) for name in names}
    # Faults do their worst together, so most gather round one moment.
    focus = _trigger(dice, setting)
    events: list[Written] = []
    for _, make in dice.choices(list(EVENTS.values()), [weight for weight, _ in EVENTS.values()], k=dice.randint(1, 6)):
        trigger = focus if dice.random() < 0.6 else _trigger(dice, setting)
        delay = dice.choice((0, 0, dice.uniform(0, 0.5), dice.uniform(0, 6)))
        effect = make(dice, setting)
        events.append({**_delayed(trigger, delay), **effect})
        if effect.get("operator") == "pause" or effect.get("button") == setting.pause_button:
            events += _after_a_pause(dice, setting, trigger, delay, on_screen="operator" in effect)
    return Day(dice.randrange(1000), quirks, events)


def _after_a_pause(dice: Random, setting: Setting, trigger: Written, delay: float, on_screen: bool) -> list[Written]:
    """Whoever pauses a run lets it go on again. Sometimes a second person has paused it too, and holds it longer."""
    screen, remote = ({"operator": "pause"}, {"operator": "resume"}), ({"button": setting.pause_button},) * 2
    (_, release), (second_pause, second_release) = (screen, remote) if on_screen else (remote, screen)
    lasts = float(_time(dice, 0.5, 20)[:-1])
    acts = [(lasts, release)]
    if dice.random() < 0.2:
        acts += [(lasts / 2, second_pause), (lasts + dice.uniform(1, 10), second_release)]
    return [{**_delayed(trigger, delay + later), **act} for later, act in acts]


def _trigger(dice: Random, setting: Setting) -> Written:
    time = round(dice.uniform(0, setting.duration if dice.random() < 0.85 else 3), 1)
    return {"at": time} if dice.random() < 0.5 else {"when": f"elapsed > {time:g}s and {dice.choice(_CUES)}"}


def _delayed(trigger: Written, delay: float) -> Written:
    if "at" in trigger:
        return {"at": f"{round(trigger['at'] + delay, 2):g}s"}
    return {**trigger, "after": f"{delay:.2f}s"} if delay else trigger
