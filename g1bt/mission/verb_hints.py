"""Guesses what someone means by a verb that the language lacks. A wrong guess is worse than none."""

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
_USE_ATTEMPTS = "write 'attempts: 3' beside the verb of the step to try again, without a - of its own"
# Words for things that are written in another way here, or do not exist.
_FIXES_FOR_NON_VERBS = {
    **dict.fromkeys(("retry", "retries", "retry_until_successful", "try_again"), _USE_ATTEMPTS),
    **dict.fromkeys(("catch", "except"), "write 'rescue:' beside a try"),
    **dict.fromkeys(("elif", "else_if"), "put another if under 'else:'"),
    **dict.fromkeys(("force_success", "ignore_failure"), "write 'optional: true' beside the step's verb"),
    **dict.fromkeys(("guard", "guards", "monitor", "watch"), "guards stand at the top level, under 'guards:'"),
    **dict.fromkeys(("sit", "stand", "stand_up", "squat", "damp"), "a mission never changes posture; use the remote"),
    "finally": "finally stands at the top level, and a try has 'always:'",
    "stop": "a walk stops when its step ends; 'pause' holds one in another branch, and 'fail' ends the mission",
    "continue": "put the rest of the loop's steps under an if; 'resume' ends a pause",
}
# The synonyms whose value means the same under our verb.
_EXACT_SYNONYMS = ("sleep", "delay", "print", "selector", "loop", "for", "speak", "wait_for")


class VerbHint(NamedTuple):
    """The fix for an unknown verb, which is empty if there is no good guess."""

    fix: str = ""
    verb: str | None = None  # the step to read on with, so that what stands under it is checked too


def hint_for(word: str, verbs: Collection[str]) -> VerbHint:
    """Returns the best guess, by meaning before spelling."""
    if verb := match_ignoring_style(word, verbs):
        prefix = "letter case matters: " if verb.casefold() == word.casefold() else ""
        return VerbHint(f"{prefix}did you mean {quote(verb)}?", verb)

    verb_of_synonym = {
        synonym: verb for verb, synonyms in _SYNONYMS.items() if verb in verbs for synonym in synonyms.split()
    }
    if synonym := match_ignoring_style(word, verb_of_synonym):
        verb = verb_of_synonym[synonym]
        return VerbHint(f"did you mean {quote(verb)}?", verb if synonym in _EXACT_SYNONYMS else None)
    if non_verb := match_ignoring_style(word, _FIXES_FOR_NON_VERBS):
        return VerbHint(_FIXES_FOR_NON_VERBS[non_verb])
    if gesture := match_ignoring_style(word, GESTURES):
        return VerbHint(f"that is a gesture: write 'gesture: {gesture}'")

    if verb := closest(word, verbs):
        is_a_typo = abs(len(word) - len(verb)) <= 1
        return VerbHint(f"did you mean {quote(verb)}?", verb if is_a_typo else None)
    return VerbHint()
