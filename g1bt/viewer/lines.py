"""A run's log: a line of text for each event that a person would want to read."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from g1bt.records.codec import events_in
from g1bt.records.schema import NodeInfo, TickLine
from g1bt.steps.builtin.slam import RELOCALISATION_ID
from g1bt.steps.context.events import Event, SkippedPlace, TakenPhoto

# The start of these steps is not logged: they end at once, only hold other steps, or have an event of their own.
_VERBS_WITHOUT_A_START_LINE = frozenset(
    "sequence fallback reactive_sequence reactive_fallback parallel race if try invert repeat for_each while "  # noqa: SIM905
    "optional attempts timeout guard log set check fail say ask".split()
)
# These have an event of their own too. But a lab's custom step may have the same verb, and it has none.
_REPLACEABLE_VERBS = ("play", "photo")
_PY_TREES_COMPOSITE_PREFIX = "py_"
_TEMPLATES_BY_KIND = {
    "log": "log: {}",
    "info": "{}",
    "warning": "warning: {}",
    "visited": "reached {}",
    "skipped": "skipped {}: the way is blocked",
    "guard": "guard: {}",
    "question": "question: {}",
    "said": "says: {}",
    "played": "plays: {}",
}


class LogLine(NamedTuple):
    """One event in words."""

    time: float
    kind: str  # an EventKind
    text: str
    node: str = ""  # the id of the node that it is about


def event_lines(line: TickLine, nodes: Mapping[str, NodeInfo]) -> Iterator[LogLine]:
    """Yields the log lines of one tick. `nodes` are the run's nodes by their ids."""
    if "events" not in line:
        return
    for event in events_in(line):
        if event.kind == "running" and event.node == RELOCALISATION_ID:
            # A resumed run begins with this step, which is not one of the mission's nodes.
            yield LogLine(line["t"], event.kind, "init_pose where the robot was left")
            continue
        text = _text_of(event, nodes.get(event.node), line)
        if text is not None:
            yield LogLine(line["t"], event.kind, text, event.node)


def _text_of(event: Event, node: NodeInfo | None, line: TickLine) -> str | None:
    """Returns the words for an event, or None if it is not logged."""
    detail = event.detail
    if isinstance(detail, TakenPhoto):
        return f"photo of {detail.label}: {detail.path}"
    if isinstance(detail, SkippedPlace) and detail.by == "operator":
        return None  # an `info` event tells of it
    if event.kind in _TEMPLATES_BY_KIND:
        return _TEMPLATES_BY_KIND[event.kind].format(event.text)
    if node is None:
        return None
    if event.kind == "running" and _has_a_start_line(node["verb"], line):
        return event.text or node["label"]
    if event.kind == "failure" and event.text and node["verb"] != "check":
        return f"{node['label']} failed: {event.text}"
    return None


def _has_a_start_line(verb: str, line: TickLine) -> bool:
    """Returns whether the log tells that a step with this verb has started in that tick."""
    if verb in _REPLACEABLE_VERBS:
        # The built-in step starts a job or sends a request in its first tick.
        is_built_in = "jobs" in line or "out" in line
        return not is_built_in
    return verb not in _VERBS_WITHOUT_A_START_LINE and not verb.startswith(_PY_TREES_COMPOSITE_PREFIX)
