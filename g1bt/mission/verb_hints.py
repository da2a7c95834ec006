"""What someone means by a verb that the language lacks. A wrong guess is worse than none."""

from collections.abc import Collection
from typing import NamedTuple

from g1bt.steps.builtin.gestures import GESTURES
from g1bt.syntax.spelling import closest, match_ignoring_style
from g1bt.syntax.wording import quote

# Words of other languages, robots and behaviour-tree libraries, by the step that does the same.
_SYNONYMS = {
    "goto": "go go_to_pose go_to_place walk walk_to move_to move_base navigate navigate_to nav nav_to navigate_to_pose "
    "drive_to visit waypoint goal",
    "patrol": "tour waypoints follow_waypoints navigate_through_poses route",
    "move": "forward move_forward walk_forward drive backup back_up backward drive_on_heading",
    "turn": "rotate spin turn_left turn_right",
    "face": "look_at turn_to heading orient",
    "pause": "hold halt freeze pause_nav pause_navigation",
    "resume": "unpause resume_nav resume_navigation",
    "init_pose": "init initialise initialize localise localize relocalise relocalize set_pose initial_pose load_map "
    "set_initial_pose start_pose",
    "start_mapping": "mapping start_slam build_map",
    "save_map": "end_mapping stop_mapping",
    "close_slam": "stop_slam",
    "wait": "sleep delay idle timer dwell",
    "wait_until": "wait_for wait_while await until wait_on wait_for_condition",
    "check": "assert condition require verify ensure",
    "set": "let assign var variable set_variable set_blackboard",
    "log": "print echo debug info note message",
    "fail": "raise throw abort error failure always_failure",
    "finish": "exit quit end done succeed return",
    "sequence": "seq group block",
    "fallback": "selector select first_of",
    "parallel": "concurrent together",
    "if": "when unless switch branch",
    "invert": "not inverter negate",
    "call": "run subtree routine function macro invoke",
    "repeat": "loop times forever",
    "for_each": "for each iterate",
    "ask": "input prompt question confirm listen",
    "say": "speak tts talk announce speech tell",
    "play": "sound audio play_sound play_audio music wav",
    "volume": "set_volume",
    "led": "light lights colour color set_led",
    "gesture": "arm arms arm_action",
    "hand": "grasp grab grip gripper release open_hand close_hand",
    "photo": "picture snapshot camera take_photo take_picture capture",
    "send": "http post webhook notify request",
}
_TRIES = "write 'attempts: 3' beside the verb of the step to try again, without a - of its own"
_ELSEWHERE = {
    **dict.fromkeys(("retry", "retries", "retry_until_successful", "try_again"), _TRIES),
    **dict.fromkeys(("catch", "except"), "write 'rescue:' beside a try"),
    **dict.fromkeys(("elif", "else_if"), "put another if under 'else:'"),
    **dict.fromkeys(("force_success", "ignore_failure"), "write 'optional: true' beside the step's verb"),
    **dict.fromkeys(("guard", "guards", "monitor", "watch"), "guards stand at the top level, under 'guards:'"),
    **dict.fromkeys(("sit", "stand", "stand_up", "squat", "damp"), "a mission never changes posture; use the remote"),
    "finally": "finally stands at the top level, and a try has 'always:'",
    "stop": "a walk stops when its step ends; 'pause' holds one in another branch, and 'fail' ends the mission",
    "continue": "put the rest of the loop's steps under an if; 'resume' ends a pause",
}
# The same value means the same under both verbs.
_INTERCHANGEABLE = ("sleep", "delay", "print", "selector", "loop", "for", "speak", "wait_for")


class Hint(NamedTuple):
    fix: str = ""
    verb: str | None = None  # the step to read on with, so that what stands under it is checked too


def hint_for(word: str, verbs: Collection[str]) -> Hint:
    if same := match_ignoring_style(word, verbs):
        case = "letter case matters: " if same.casefold() == word.casefold() else ""
        return Hint(f"{case}did you mean {quote(same)}?", same)
    synonyms = {other: verb for verb, others in _SYNONYMS.items() if verb in verbs for other in others.split()}
    if other := match_ignoring_style(word, synonyms):
        return Hint(f"did you mean {quote(synonyms[other])}?", synonyms[other] if other in _INTERCHANGEABLE else None)
    if other := match_ignoring_style(word, _ELSEWHERE):
        return Hint(_ELSEWHERE[other])
    if gesture := match_ignoring_style(word, GESTURES):
        return Hint(f"that is a gesture: write 'gesture: {gesture}'")
    if near := closest(word, verbs):
        return Hint(f"did you mean {quote(near)}?", near if abs(len(word) - len(near)) <= 1 else None)
    return Hint()
