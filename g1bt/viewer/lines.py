"""A run in words: a line for each event worth telling, and the summary at the end."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from g1bt.common.geometry import format_fixed, format_heading
from g1bt.records.schema import Entry
from g1bt.syntax.wording import format_duration, listing, plural

# Steps whose start goes untold: they end at once, only hold other steps, or have an event of their own.
_UNTOLD = frozenset(
    "sequence fallback reactive_sequence reactive_fallback parallel race if try invert repeat for_each while "  # noqa: SIM905
    "optional attempts timeout guard log set check fail say ask".split()
)
_WORDS = {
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
_ENDINGS = {"success": "Success", "failure": "Failed", "aborted": "Aborted", "interrupted": "Interrupted"}
_DEFAULT_ROW_INDENT = 2
_ROW_INDENTS = {"source": 8, "unconfirmed": 0, "record": 0}


class Line(NamedTuple):
    time: float
    kind: str
    text: str
    node: str = ""


def event_lines(entry: Entry, nodes: Mapping[str, Entry]) -> Iterator[Line]:
    for kind, id, text in entry.get("events", ()):
        node = nodes.get(id)
        if kind == "photo":
            path, _, label = text.partition("\n")
            yield Line(entry["t"], kind, f"photo of {label}: {path}", id)
        elif kind == "skipped" and any(other[2].startswith("the operator has skipped") for other in entry["events"]):
            continue
        elif kind in _WORDS:
            yield Line(entry["t"], kind, _WORDS[kind].format(text), id)
        elif kind == "running" and id == "resume":
            yield Line(entry["t"], kind, "init_pose where the robot was left")
        elif kind == "running" and node and _is_told(node, entry):
            yield Line(entry["t"], kind, text or node["label"], id)
        elif kind == "failure" and text and node and node["verb"] != "check":
            yield Line(entry["t"], kind, f"{node['label']} failed: {text}", id)


def _is_told(node: Entry, entry: Entry) -> bool:
    if node["verb"] in ("play", "photo"):  # a lab's own step of that name has no event of its own
        return not any(key in entry for key in ("jobs", "out"))
    return node["verb"] not in _UNTOLD and not node["verb"].startswith("py_")


class SummaryRow(NamedTuple):
    """One fact below the headline of a run's summary. `str` gives it as a line for the terminal."""

    kind: Literal["pose", "skipped", "step", "source", "reason", "ignored", "unconfirmed", "stopped", "record"]
    label: str  # empty if the text stands alone
    text: str

    def __str__(self) -> str:
        indent = " " * _ROW_INDENTS.get(self.kind, _DEFAULT_ROW_INDENT)
        if not self.label:
            return f"{indent}{self.text}"
        padded_label = f"{self.label}:".ljust(len("Step:"))
        return f"{indent}{padded_label} {self.text}"


def summary(end: Mapping[str, Any], sources: Mapping[str, str]) -> list[str]:
    """`end` is the result as JSON. After a failure: which step, which line, what was seen, and what to try."""
    return [summary_headline(end), *map(str, summary_rows(end, sources))]


def summary_headline(end: Mapping[str, Any]) -> str:
    battery = "" if end["battery"] is None else f", battery {end['battery']:.0f}%"
    figures = (
        f"{_ENDINGS[end['status']]} after {format_duration(end['duration'])}: walked {end['distance']:.1f} m{battery}"
    )
    return f"{figures}, visited {plural(len(end['visited']), 'place')}." if end["visited"] else f"{figures}."


def summary_rows(end: Mapping[str, Any], sources: Mapping[str, str]) -> Iterator[SummaryRow]:
    if (pose := end["pose"]) and end["status"] != "success":
        yield SummaryRow(
            "pose",
            "Pose",
            f"x {format_fixed(pose['x'], 2)}, y {format_fixed(pose['y'], 2)}, yaw {format_heading(pose['yaw'])}",
        )
    if end["skipped"]:
        yield SummaryRow("skipped", "Skipped", listing(end["skipped"]))
    if end["step"] and end["status"] != "success":
        written = sources[end["file"]].split("\n")[end["line"] - 1 : end["line"]]
        yield SummaryRow("step", "Step", f"{end['step']} ({end['file']}:{end['line']})")
        yield SummaryRow("source", "", "".join(written).strip()[:100])
    if end["reason"]:
        yield SummaryRow("reason", "Why", end["reason"])
    if end["ignored"]:
        counts = ", ".join(f"{n} {kind}" for kind, n in sorted(end["ignored"].items()))
        yield SummaryRow("ignored", "", f"Ignored messages: {counts}")
    if not end["stop_confirmed"]:
        warning = f"THE STOP IS NOT CONFIRMED: {end['stop_detail']}. Stop the robot with the remote."
        yield SummaryRow("unconfirmed", "", warning)
    elif end["status"] != "success" and end["exit_code"] != 3:
        yield SummaryRow("stopped", "", f"The robot is stopped: {end['stop_detail']}.")
    if end["run"]:
        yield SummaryRow("record", "Record", end["run"])
