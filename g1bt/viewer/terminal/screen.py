"""Shows a run on a terminal, or as plain lines elsewhere.

All writing happens on a thread of its own: a full pipe or Ctrl-S must not hold up the loop that stops the robot.
"""

import os
import select
import sys
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from g1bt.common.errors import SIGPIPE
from g1bt.engine.engine import Input
from g1bt.records.schema import DebugInfo, Header, TickLine
from g1bt.robot.link import Command
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.steps.builtin.asking import Ask
from g1bt.syntax.streams import redirect_to_null
from g1bt.syntax.wording import format_clock, printable
from g1bt.viewer.lines import event_lines
from g1bt.viewer.summary import summary
from g1bt.viewer.terminal.debug_console import debug_lines
from g1bt.viewer.terminal.keyboard import KeyInput, at_terminal
from g1bt.viewer.terminal.line_input import QueuedLineInput, read_lines

_OUTPUT_DESCRIPTORS = (1, 2)
_REFRESH_PERIOD_S = 0.1
_MAX_QUEUED_ITEMS = 200_000
_CLOSE_TIMEOUT_S = 10.0
_STYLES_BY_KIND = {"warning": "yellow", "skipped": "yellow", "guard": "yellow", "failure": "red", "visited": "green"}


class _StyledLine(NamedTuple):
    text: str
    style: str = ""


@dataclass(frozen=True)
class _DebuggerStop:
    """In the queue, it follows the tick in which the debugger has stopped the run."""

    debug: DebugInfo


def is_screen(stream: TextIO) -> bool:
    """Returns whether the stream is a terminal on which a picture can be redrawn."""
    return stream.isatty() and os.environ.get("TERM") != "dumb"


class Terminal:
    """A viewer that prints a run's log and its summary, and takes input. On a screen it also draws the dashboard.

    Args:
        sole_input: there is no page from which someone could answer.
        debugging: the run starts in the debugger, or has breakpoints.
    """

    def __init__(self, stream: TextIO, *, sole_input: bool, debugging: bool = False) -> None:
        self._stream = stream
        self._sole_input = sole_input
        self._debugging = debugging
        self._has_screen = is_screen(stream)
        self._has_keyboard = at_terminal()
        # A run has one of these at most.
        self._key_input: KeyInput | None = None
        self._line_input: QueuedLineInput | None = None

        # From the loop to the thread that writes.
        self._queue: deque[TickLine | _StyledLine | _DebuggerStop] = deque(maxlen=_MAX_QUEUED_ITEMS)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._write_until_closed, name="terminal", daemon=True)
        self._summary: list[str] = []

        # Only the loop uses these two.
        self._debug: DebugInfo | None = None
        self._debugger_has_stopped = False

    def open(self, session: Session, header: Header) -> None:
        self._session = session
        self._header = header
        self._nodes = {node["id"]: node for node in header["nodes"]}
        self._open_input()
        self._thread.start()

    def __call__(self, line: TickLine, inputs: Sequence[Input]) -> None:
        if "events" in line or (self._has_screen and "sample" in line):
            self._queue.append(line)
        if "scene" in line:
            self._debug = line["scene"].get("debug")
        if self._debug is not None or self._debugger_has_stopped:
            self._queue_new_debugger_stop(inputs)
        if self._line_input is not None and self._header["step"]:
            self._line_input.decline_if_nobody_can_approve()

    def remark(self, text: str) -> None:
        """Prints a line that is none of the run's events. It is safe from any thread, and never blocks."""
        self._queue.append(_StyledLine(printable(text)))

    def close(self, result: Result | None) -> None:
        if result is not None:
            self._summary = summary(as_json(result), self._header["sources"])
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT_S)
        if self._key_input is not None:
            self._key_input.close()

    def _open_input(self) -> None:
        """Standard input is read only by a run that has a use for it, and is otherwise left to the caller's script."""
        session = self._session
        asks_questions = self._header["step"] or any(node["verb"] == Ask.verb for node in self._header["nodes"])
        if self._has_keyboard and self._has_screen:
            self._key_input = KeyInput(session, self.remark)
        elif not sys.stdin:
            return
        elif self._debugging or (asks_questions and not sys.stdin.isatty()):
            self._line_input = QueuedLineInput(session, self.remark, sole_input=self._sole_input)
        elif asks_questions and self._has_keyboard:
            # What a person types answers the question that is open then, and never a later one.
            read_lines(lambda line: session.command(Command("answer", line)))

    def _queue_new_debugger_stop(self, inputs: Sequence[Input]) -> None:
        """The debugger can let the run go on and stop it again within one tick, and even before the same node."""
        was_let_go = any(isinstance(item, Command) and item.action in ("step", "continue") for item in inputs)
        is_same_stop = self._debugger_has_stopped and not was_let_go
        self._debugger_has_stopped = self._session.engine.context.debugger.stopped_before is not None
        if self._debugger_has_stopped and not is_same_stop and self._debug is not None:
            self._queue.append(_DebuggerStop(self._debug))

    def _write_until_closed(self) -> None:
        try:
            if self._has_screen:
                self._show_dashboard()
            else:
                self._show_plain_lines()
            self._write([printable(line) for line in self._summary])
        except (OSError, ValueError, SystemExit):  # rich answers a broken pipe with SystemExit
            self._interrupt_for_closed_pipe()
            redirect_to_null(self._stream)

    def _show_plain_lines(self) -> None:
        is_closing = False
        while not is_closing:
            is_closing = self._closing.wait(_REFRESH_PERIOD_S)
            _, lines = self._drain_queue()
            if lines:
                self._write([line.text for line in lines])
            self._check_for_closed_pipe()

    def _show_dashboard(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        from g1bt.viewer.terminal.dashboard import Dashboard

        dashboard = Dashboard(self._header)
        console = Console(file=self._stream)
        keys = self._key_input
        with Live(console=console, auto_refresh=False) as live:
            is_closing = False
            while not is_closing:
                is_closing = self._closing.wait(_REFRESH_PERIOD_S)
                if keys is not None:
                    keys.poll()
                ticks, lines = self._drain_queue()
                for tick in ticks:
                    dashboard.update(tick)
                if lines:
                    console.print(Text("\n").join(Text(line.text, line.style) for line in lines))
                typed = None if keys is None else keys.typed
                live.update(dashboard.render(console.height, typed), refresh=True)
                self._check_for_closed_pipe()

    def _drain_queue(self) -> tuple[list[TickLine], list[_StyledLine]]:
        """Returns the ticks that have come, and the lines to print. It also gives the debugger its next piped line."""
        ticks = []
        lines = []
        # Only what is there now, since a fast simulator could keep the queue from ever being empty.
        items = [self._queue.popleft() for _ in range(len(self._queue))]
        for item in items:
            if isinstance(item, _StyledLine):
                lines.append(item)
            elif isinstance(item, _DebuggerStop):
                lines += [_StyledLine(printable(text), "cyan") for text in debug_lines(item.debug)]
                if self._line_input is not None:
                    self._line_input.note_debugger_stop()
            else:
                ticks.append(item)
                lines += self._log_lines_of(item)
        if self._debugging and self._line_input is not None:
            self._line_input.feed_debugger()
        return ticks, lines

    def _log_lines_of(self, tick: TickLine) -> list[_StyledLine]:
        return [
            _StyledLine(f"{format_clock(line.time)}  {printable(line.text)}", _STYLES_BY_KIND.get(line.kind, ""))
            for line in event_lines(tick, self._nodes)
        ]

    def _write(self, lines: list[str]) -> None:
        self._stream.write("".join(f"{line}\n" for line in lines))
        self._stream.flush()

    def _check_for_closed_pipe(self) -> None:
        """Notices that nobody reads any more, without waiting for the next line, which may be a long walk away."""
        if sys.platform != "win32" and not self._closing.is_set():
            poll = select.poll()
            for descriptor in _OUTPUT_DESCRIPTORS:
                poll.register(descriptor, select.POLLERR)
            if any(flags & (select.POLLERR | select.POLLHUP) for _, flags in poll.poll(0)):
                self._interrupt_for_closed_pipe()

    def _interrupt_for_closed_pipe(self) -> None:
        self._session.command(Command("signal", str(SIGPIPE)))
