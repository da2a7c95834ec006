"""The live picture on a terminal: the tree, the leg's progress, the pose and the battery."""

import math
import re
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from g1bt.common.geometry import format_fixed, format_heading
from g1bt.records.schema import Entry
from g1bt.syntax.wording import format_clock, printable
from g1bt.viewer.outline import Outline

_MARKS = {
    "": ("·", "dim"),
    "running": ("▶", "bold yellow"),
    "success": ("✓", "green"),
    "failure": ("✗", "red"),
    "halted": ("■", "dim"),
    "untaken": ("–", "dim"),
    "suspended": ("‖", "yellow"),
    "next": ("→", "bold cyan"),
}
_FREEZES = re.compile("the (operator|remote|debugger|lost link)|no fresh")
_BAR = 24


class Dashboard:
    def __init__(self, header: Entry) -> None:
        self._outline, self._names = Outline(header["nodes"]), header["signals"]
        self._signals: dict[str, Any] = {}
        self._scene: Entry = {}
        self._time = 0.0

    def take(self, entry: Entry) -> None:
        self._time, self._scene = entry["t"], entry.get("scene", self._scene)
        if "sample" in entry:
            self._signals = dict(zip(self._names, entry["sample"], strict=True))
        self._outline.update(entry)

    def render(self, height: int, typed: str | None) -> RenderableType:
        """`typed` is the answer so far, or None where there is no keyboard."""
        footer = [Text(), self._leg(), self._readings(), *self._prompt(typed)]
        lines = [Text(), *self._tree(max(3, height - len(footer) - 5)), *footer]
        for line in lines:
            line.no_wrap, line.overflow = True, "ellipsis"
        return Group(*lines)

    def _tree(self, height: int) -> list[Text]:
        outline, status = self._outline, self._outline.status
        rows = list(outline.rows(lambda id: len(outline.nodes) <= height or status(id) == "running"))
        if len(rows) > height:
            busy = max((index for index, row in enumerate(rows) if status(row[1]["id"]) == "running"), default=0)
            first = max(0, min(busy - height // 2, len(rows) - height))
            rows = rows[first : first + height]
        lines, holders = [], self._scene.get("holding", ())
        marks = dict.fromkeys(outline.suspended(tree_frozen=any(map(_FREEZES.match, holders))), "suspended")
        shown = {node["id"] for _, node in rows}
        marks[self._scene.get("debug", {}).get("before", "")] = "next"
        for branches, node in rows:
            mark, style = _MARKS[marks.get(node["id"]) or status(node["id"])]
            feedback = self._scene.get("feedback", {}).get(node["id"], "")
            folded = shown.isdisjoint(outline.children(node["id"]))
            label = f"{mark} {printable(outline.folded_label(node['id']) if folded else node['label'])}"
            lines.append(Text.assemble((branches, "dim"), (label, style), (f"  {printable(feedback)}", "cyan")))
        return lines

    def _leg(self) -> Text:
        scene = self._scene
        if "leg" not in scene:
            doing = "moving" if self._signals.get("moving") else "standing"
            return Text("stopping the robot" if scene.get("phase") == "stopping" else doing, "dim")
        share = (self._signals.get("progress") or 0) / 100
        done, length = round(share * _BAR), math.dist(*scene["leg"])
        words = f" {share * length:.1f} of {length:.1f} m of this leg, on the way to {printable(scene['target'])}"
        return Text.assemble(("━" * done, "green"), ("─" * (_BAR - done), "dim"), words)

    def _readings(self) -> Text:
        read = self._signals.get
        pose, battery = "not localised", read("battery")
        if read("localised"):
            x, y, yaw = (self._signals[f"pose.{part}"] for part in ("x", "y", "yaw"))
            pose = f"x {format_fixed(x, 2)}  y {format_fixed(y, 2)}  yaw {format_heading(yaw)}"
        return Text.assemble(
            (format_clock(self._time), "bold"),
            f"   {pose}   {read('speed') or 0:.2f} m/s   ",
            ("battery ?", "dim")
            if battery is None
            else (f"battery {battery:.0f}%", "red" if battery < 20 else "green"),
            ("   obstacle" if read("obstacle") else "", "bold red"),
        )

    def _prompt(self, typed: str | None) -> list[Text]:
        scene, lines = self._scene, []
        if "holding" in scene:
            lines.append(Text(f"held by {printable(', '.join(scene['holding']))}", "bold yellow"))
        if question := scene.get("question"):
            options = "  ".join(f"{number}) {option}" for number, option in enumerate(question["options"], 1))
            lines.append(Text(printable(question["text"]), "bold cyan"))
            lines.append(Text(printable(options + ("" if typed is None else f"  > {typed}▏")).strip()))
        if "before" in scene.get("debug", {}):
            lines.append(
                Text("n steps · c continues · b LINE, Enter sets or clears a break · Ctrl-C stops", "bold cyan")
            )
            lines += [Text(f"{typed}▏")] * bool(typed)
        elif scene.get("phase") != "ended":
            lines.append(Text("Ctrl-C stops" if typed is None else "Space pauses and resumes · Ctrl-C stops", "dim"))
        return lines
