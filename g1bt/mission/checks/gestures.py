"""Finds a preset's id that the robot does not take for a gesture."""

from collections.abc import Iterable

from g1bt.mission.target import why_no_gesture
from g1bt.steps.declaration import Statement
from g1bt.syntax.problems import Problems


def check_gestures(statements: Iterable[Statement], problems: Problems) -> None:
    for statement in statements:
        for step in statement.known_steps:
            gesture = step._preset_gesture()
            if gesture is None:
                continue
            if reason := why_no_gesture(gesture):
                problems.error(statement.at, reason)
