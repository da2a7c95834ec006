"""Fills in the keys that the lines of older records lack.

Those records say some things only in words. This is the one place that reads such words, so nothing else need know
that old records exist. The words here are those of the old releases, and never change.
"""

from typing import Any

from g1bt.engine.outcome import OutcomeCode, code_for
from g1bt.engine.phase import Phase
from g1bt.engine.status import ACTIVITY_OUTSIDE_THE_TREE, ASKING, WAITING, Activity, ActivityKind, RunStatus, walking_to
from g1bt.records.codec import encode_status
from g1bt.steps.context.holds import Hold, HoldKind

_PHASES = {"looking": Phase.PREFLIGHT, "running": Phase.RUNNING, "stopping": Phase.STOPPING, "ended": Phase.ENDED}
# Any other hold is a step's, and has the step's name.
_HOLDS_BY_LABEL = {
    "the operator": HoldKind.OPERATOR,
    "the debugger": HoldKind.DEBUGGER,
    "the lost link": HoldKind.LINK,
    "a pause step": HoldKind.PAUSE_STEP,
}
_HOLDS_BY_BEGINNING = {
    "the remote (": HoldKind.REMOTE,
    "the guard '": HoldKind.GUARD,
    "no fresh ": HoldKind.STALE_SIGNAL,
}
_FREEZING = (HoldKind.OPERATOR, HoldKind.REMOTE, HoldKind.DEBUGGER, HoldKind.LINK, HoldKind.STALE_SIGNAL)
# By the first of these that the reason has. A zone's name can hold any words, so the zones come first.
_LIMITS_BY_WORDS = {
    "is outside the fence": OutcomeCode.FENCE,
    "is in the keep-out": OutcomeCode.KEEP_OUT,
    "was told to pause": OutcomeCode.PAUSE_FAILED,
    "silence from the robot": OutcomeCode.LINK_LOST,
    "lost this run's heartbeat": OutcomeCode.LINK_LOST,
    "the battery is critical": OutcomeCode.BATTERY_CRITICAL,
    "tilts by": OutcomeCode.TILT,
    "is too hot": OutcomeCode.MOTOR_HOT,
    "reports a fault": OutcomeCode.MOTOR_FAULT,
}


def upgrade_header(header: dict[str, Any]) -> None:
    """Brings the first line up to schema.py, in place."""
    for node in header.get("nodes", ()):
        if node["verb"] == "guard" and "name" not in node:
            # The label is "NAME: when RULE", or "guard: when RULE" for a guard without a name.
            name, _, rule = node["label"].partition(": when ")
            node["name"] = rule if name == "guard" else name


def upgrade(line: dict[str, Any]) -> None:
    """Brings a line after the header up to schema.py, in place. A line that lacks nothing is left as it is."""
    if "scene" in line and "status" not in line["scene"]:
        line["scene"]["status"] = encode_status(_status_of(line["scene"]))
    if "events" in line:
        _add_details_of_events(line)
    if "end" in line:
        line["end"].setdefault("photos", [])
        if "code" not in line["end"]:
            line["end"]["code"] = _code_of(line).value


def _status_of(scene: dict[str, Any]) -> RunStatus:
    phase = _PHASES[scene["phase"]]
    holds = tuple(_hold_of(label) for label in scene.get("holding", ()))
    if phase in ACTIVITY_OUTSIDE_THE_TREE:
        activity = ACTIVITY_OUTSIDE_THE_TREE[phase]
    elif "question" in scene:
        activity = ASKING
    elif holds:
        activity = WAITING
    elif "target" in scene:
        activity = walking_to(scene["target"])
    else:
        activity = Activity(ActivityKind.WORKING, "running")
    return RunStatus(phase, holds, activity)


def _hold_of(label: str) -> Hold:
    by_beginning = (kind for beginning, kind in _HOLDS_BY_BEGINNING.items() if label.startswith(beginning))
    kind = _HOLDS_BY_LABEL.get(label) or next(by_beginning, HoldKind.STEP)
    return Hold(kind, label, freezes_tree=kind in _FREEZING)


def _add_details_of_events(line: dict[str, Any]) -> None:
    events = [(kind, text) for kind, _, text, *_ in line["events"]]
    photos = [text.partition("\n") for kind, text in events if kind == "photo"]
    if photos and "photos" not in line:
        line["photos"] = [{"path": path, "label": label} for path, _, label in photos]
    skipped = [text for kind, text in events if kind == "skipped"]
    if skipped and "skips" not in line:
        line["skips"] = [
            {
                "place": place,
                "by": "operator" if ("info", f"the operator has skipped {place}") in events else "obstacle",
            }
            for place in skipped
        ]


def _code_of(line: dict[str, Any]) -> OutcomeCode:
    cause = line["cause"]
    reason = line["end"]["reason"]
    if cause == "limit":
        return next((code for words, code in _LIMITS_BY_WORDS.items() if words in reason), OutcomeCode.ALARM)
    if cause == "crash" and reason.startswith("g1bt itself crashed"):
        return OutcomeCode.INTERNAL_ERROR
    return code_for(cause, line["end"]["status"])
