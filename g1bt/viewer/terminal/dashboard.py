"""The live picture on a terminal: the tree, the progress along the segment, the pose and the battery."""

import math
from typing import NamedTuple, cast

from rich.console import Group, RenderableType
from rich.text import Text

from g1bt.common.geometry import format_fixed, format_heading
from g1bt.records.schema import ActivityInfo, Header, QuestionInfo, Scene, StatusInfo, TickLine
from g1bt.steps.context.holds import HoldKind
from g1bt.syntax.wording import format_clock, printable
from g1bt.viewer.outline import Outline, OutlineRow


class _StatusMark(NamedTuple):
    symbol: str
    style: str


_MARKS_BY_STATUS = {
    "": _StatusMark("·", "dim"),
    "running": _StatusMark("▶", "bold yellow"),
    "success": _StatusMark("✓", "green"),
    "failure": _StatusMark("✗", "red"),
    "halted": _StatusMark("■", "dim"),
    "untaken": _StatusMark("–", "dim"),
}
_SUSPENDED_MARK = _StatusMark("‖", "yellow")
# For the node before which the debugger has stopped.
_NEXT_MARK = _StatusMark("→", "bold cyan")

_PROGRESS_BAR_COLUMNS = 24
_LOW_BATTERY_PERCENT = 20
_MIN_TREE_ROWS = 3
# They are left for the latest lines of the log, and an empty one.
_ROWS_ABOVE_TREE = 5

_STATUS_BEFORE_THE_FIRST_TICK = StatusInfo(phase="preflight", holds=[], activity=ActivityInfo(kind="idle", label=""))


class Dashboard:
    """Follows a run's lines, and draws the latest state."""

    def __init__(self, header: Header) -> None:
        self._outline = Outline(header["nodes"])
        self._signal_names = header["signals"]
        self._signals: dict[str, float | bool | None] = {}
        self._scene = cast(Scene, {"status": _STATUS_BEFORE_THE_FIRST_TICK})
        self._time = 0.0

    def update(self, line: TickLine) -> None:
        self._time = line["t"]
        if "scene" in line:
            self._scene = line["scene"]
        if "sample" in line:
            self._signals = dict(zip(self._signal_names, line["sample"], strict=True))
        self._outline.update(line)

    def render(self, height: int, typed: str | None) -> RenderableType:
        """Returns the picture for a terminal of that many rows.

        Args:
            typed: the answer or the debugger's command so far, or None where there is no keyboard.
        """
        footer = [Text(), self._motion_row(), self._readings_row(), *self._prompt_rows(typed)]
        tree_height = max(_MIN_TREE_ROWS, height - len(footer) - _ROWS_ABOVE_TREE)
        rows = [Text(), *self._tree_rows(tree_height), *footer]
        for row in rows:
            row.no_wrap = True
            row.overflow = "ellipsis"
        return Group(*rows)

    @property
    def _stopped_before(self) -> str | None:
        """The id of the node before which the debugger has stopped the run."""
        debug = self._scene.get("debug")
        return None if debug is None else debug.get("before")

    def _tree_rows(self, height: int) -> list[Text]:
        outline = self._outline
        rows = self._visible_rows(height)
        visible_ids = {row.node["id"] for row in rows}
        tree_frozen = any(hold["freezes_tree"] for hold in self._scene["status"]["holds"])
        suspended_ids = outline.suspended(tree_frozen=tree_frozen)
        feedback_by_id = self._scene.get("feedback", {})

        texts = []
        for branches, node in rows:
            id = node["id"]
            if id == self._stopped_before:
                mark = _NEXT_MARK
            elif id in suspended_ids:
                mark = _SUSPENDED_MARK
            else:
                mark = _MARKS_BY_STATUS[outline.status(id)]
            is_folded = visible_ids.isdisjoint(outline.children(id))
            label = printable(outline.folded_label(id) if is_folded else node["label"])
            feedback = printable(feedback_by_id.get(id, ""))
            text = Text.assemble((branches, "dim"), (f"{mark.symbol} {label}", mark.style), (f"  {feedback}", "cyan"))
            texts.append(text)
        return texts

    def _visible_rows(self, height: int) -> list[OutlineRow]:
        """Returns the rows that fit. A larger tree is folded, and then scrolled to the last of its running nodes."""
        outline = self._outline
        if len(outline.nodes) <= height:
            return list(outline.rows())
        rows = list(outline.rows(is_unfolded=outline.is_running))
        running_indexes = [index for index, row in enumerate(rows) if outline.is_running(row.node["id"])]
        centre = max(running_indexes, default=0)
        first = max(0, min(centre - height // 2, len(rows) - height))
        return rows[first : first + height]

    def _motion_row(self) -> Text:
        """Returns the progress along the segment, or else whether the robot moves."""
        scene = self._scene
        if "leg" not in scene:
            if scene["status"]["phase"] == "stopping":
                return Text("stopping the robot", "dim")
            return Text("moving" if self._signals.get("moving") else "standing", "dim")

        start, end = scene["leg"]
        length = math.dist(start, end)
        fraction = self._number("progress") / 100
        filled_columns = round(fraction * _PROGRESS_BAR_COLUMNS)
        return Text.assemble(
            ("━" * filled_columns, "green"),
            ("─" * (_PROGRESS_BAR_COLUMNS - filled_columns), "dim"),
            f" {fraction * length:.1f} of {length:.1f} m of this leg, on the way to {printable(scene['target'])}",
        )

    def _readings_row(self) -> Text:
        row = Text()
        row.append(format_clock(self._time), "bold")
        row.append(f"   {self._pose_text()}   {self._number('speed'):.2f} m/s   ")
        battery = self._signals.get("battery")
        if battery is None:
            row.append("battery ?", "dim")
        else:
            row.append(f"battery {battery:.0f}%", "red" if battery < _LOW_BATTERY_PERCENT else "green")
        if self._signals.get("obstacle"):
            row.append("   obstacle", "bold red")
        return row

    def _pose_text(self) -> str:
        if not self._signals.get("localised"):
            return "not localised"
        x = format_fixed(self._number("pose.x"), 2)
        y = format_fixed(self._number("pose.y"), 2)
        return f"x {x}  y {y}  yaw {format_heading(self._number('pose.yaw'))}"

    def _number(self, signal: str) -> float:
        """Returns a signal's value, or 0 while there is none."""
        return self._signals.get(signal) or 0

    def _prompt_rows(self, typed: str | None) -> list[Text]:
        """Returns what holds the robot, the open question, and the keys that can be pressed."""
        status = self._scene["status"]
        rows = []
        # The tree already shows the gesture that has raised the arms.
        hold_labels = [hold["label"] for hold in status["holds"] if hold["kind"] != HoldKind.ARMS]
        if hold_labels:
            rows.append(Text(f"held by {printable(', '.join(hold_labels))}", "bold yellow"))
        if "question" in self._scene:
            rows += _question_rows(self._scene["question"], typed)

        if self._stopped_before is not None:
            keys = "n steps · c continues · b LINE, Enter sets or clears a break · Ctrl-C stops"
            rows.append(Text(keys, "bold cyan"))
            if typed:
                rows.append(Text(f"{typed}▏"))
        elif status["phase"] != "ended":
            keys = "Ctrl-C stops" if typed is None else "Space pauses and resumes · Ctrl-C stops"
            rows.append(Text(keys, "dim"))
        return rows


def _question_rows(question: QuestionInfo, typed: str | None) -> list[Text]:
    parts = [f"{number}) {option}" for number, option in enumerate(question["options"], 1)]
    if typed is not None:
        parts.append(f"> {typed}▏")
    return [Text(printable(question["text"]), "bold cyan"), Text(printable("  ".join(parts)).strip())]
