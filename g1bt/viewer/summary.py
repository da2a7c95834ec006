"""The summary at the end of a run. After a failure it says which step, which line, what was seen, and what to try."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from g1bt.common.errors import RobotUnavailable
from g1bt.common.geometry import format_fixed, format_heading
from g1bt.records.schema import PoseInfo, ResultInfo
from g1bt.syntax.wording import format_duration, listing, plural

SummaryRowKind = Literal["pose", "skipped", "step", "source", "reason", "ignored", "unconfirmed", "stopped", "record"]

_HEADLINES_BY_STATUS = {"success": "Success", "failure": "Failed", "aborted": "Aborted", "interrupted": "Interrupted"}
_DEFAULT_ROW_INDENT = 2
_ROW_INDENTS = {"source": 8, "unconfirmed": 0, "record": 0}
_MAX_SOURCE_LINE_LENGTH = 100


class SummaryRow(NamedTuple):
    """One fact below the headline of a run's summary. `str` gives it as a line for the terminal."""

    kind: SummaryRowKind
    label: str  # empty if the text stands alone
    text: str

    def __str__(self) -> str:
        indent = " " * _ROW_INDENTS.get(self.kind, _DEFAULT_ROW_INDENT)
        if not self.label:
            return f"{indent}{self.text}"
        padded_label = f"{self.label}:".ljust(len("Step:"))
        return f"{indent}{padded_label} {self.text}"


def summary(result: ResultInfo, sources: Mapping[str, str]) -> list[str]:
    """Returns the summary as lines for a terminal. `sources` are the texts of the mission's files by their names."""
    return [summary_headline(result), *map(str, summary_rows(result, sources))]


def summary_headline(result: ResultInfo) -> str:
    """Returns the first line: how the run ended, and its figures."""
    figures = [f"walked {result['distance']:.1f} m"]
    if result["battery"] is not None:
        figures.append(f"battery {result['battery']:.0f}%")
    if result["visited"]:
        figures.append(f"visited {plural(len(result['visited']), 'place')}")
    ending = _HEADLINES_BY_STATUS[result["status"]]
    return f"{ending} after {format_duration(result['duration'])}: {', '.join(figures)}."


def summary_rows(result: ResultInfo, sources: Mapping[str, str]) -> Iterator[SummaryRow]:
    """Yields the rows below the headline."""
    has_succeeded = result["status"] == "success"
    if result["pose"] and not has_succeeded:
        yield SummaryRow("pose", "Pose", _format_pose(result["pose"]))
    if result["skipped"]:
        yield SummaryRow("skipped", "Skipped", listing(result["skipped"]))
    if position := failed_at(result):
        file, line_number = position
        yield SummaryRow("step", "Step", f"{result['step']} ({file}:{line_number})")
        yield SummaryRow("source", "", _source_line(sources[file], line_number))
    if result["reason"]:
        yield SummaryRow("reason", "Why", result["reason"])
    if result["ignored"]:
        counts = ", ".join(f"{count} {kind}" for kind, count in sorted(result["ignored"].items()))
        yield SummaryRow("ignored", "", f"Ignored messages: {counts}")

    never_moved = result["exit_code"] == RobotUnavailable.exit_code
    if not result["stop_confirmed"]:
        warning = f"THE STOP IS NOT CONFIRMED: {result['stop_detail']}. Stop the robot with the remote."
        yield SummaryRow("unconfirmed", "", warning)
    elif not has_succeeded and not never_moved:
        yield SummaryRow("stopped", "", f"The robot is stopped: {result['stop_detail']}.")
    if result["run"]:
        yield SummaryRow("record", "Record", result["run"])


def failed_at(result: ResultInfo) -> tuple[str, int] | None:
    """Returns the file and the line of the step at which a run that did not succeed ended, if it ended at a step."""
    if result["status"] == "success" or not result["step"]:
        return None
    if result["file"] is None or result["line"] is None:
        return None
    return result["file"], result["line"]


def _format_pose(pose: PoseInfo) -> str:
    return f"x {format_fixed(pose['x'], 2)}, y {format_fixed(pose['y'], 2)}, yaw {format_heading(pose['yaw'])}"


def _source_line(source: str, line_number: int) -> str:
    """Returns the beginning of a line, or an empty text if there is no such line, as in a tree built in Python."""
    lines = source.split("\n")
    if not 1 <= line_number <= len(lines):
        return ""
    return lines[line_number - 1].strip()[:_MAX_SOURCE_LINE_LENGTH]
