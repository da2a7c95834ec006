"""Shows a run on a terminal, or as plain lines elsewhere.

All writing happens on a thread of its own: a full pipe or Ctrl-S must not hold up the loop that stops the robot.
"""

import os
import select
import sys
import threading
from collections import deque
from collections.abc import Sequence
from typing import TextIO

from g1bt.engine.engine import Input
from g1bt.records.schema import Entry
from g1bt.robot.link import Command
from g1bt.runtime.result import Result, as_json
from g1bt.runtime.session import Session
from g1bt.steps.builtin.asking import Ask
from g1bt.syntax.streams import redirect_to_null
from g1bt.syntax.wording import format_clock, printable
from g1bt.viewer.lines import event_lines
from g1bt.viewer.summary import summary
from g1bt.viewer.terminal.debug_console import debug_lines, obey
from g1bt.viewer.terminal.keyboard import Keys, at_terminal, read_lines

_SIGPIPE = 13
_REFRESH = 0.1
_MOST_WAITING = 200_000
_MOST_ANSWERS = 1000
_PATIENCE_AT_CLOSE = 10.0
_STYLES = {"warning": "yellow", "skipped": "yellow", "guard": "yellow", "failure": "red", "visited": "green"}


def is_screen(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


class Terminal:
    def __init__(self, stream: TextIO, *, sole_input: bool, debugging: bool = False) -> None:
        self._debugging, self._stopped_before = debugging, False
        self._sole_input, self._input_ended = sole_input, False
        self._stream, self._live = stream, is_screen(stream)
        self._waiting: deque[Entry] = deque(maxlen=_MOST_WAITING)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="terminal", daemon=True)
        self._keys: Keys | None = None
        self._typing = at_terminal()
        self._last_words: list[str] = []
        self._debug_view: Entry = {}

    def open(self, session: Session, header: Entry) -> None:
        self._session, self._header = session, header
        self._nodes = {node["id"]: node for node in header["nodes"]}
        asks = header["step"] or any(node["verb"] == Ask.verb for node in header["nodes"])
        if self._typing and self._live:
            self._keys = Keys(session, lambda line: obey(line, session, self.remark))
        elif self._debugging and sys.stdin:
            read_lines(self._queue_answer, self._end_input)
        elif asks and self._typing:
            read_lines(lambda line: session.command(Command("answer", line)))
        elif asks and sys.stdin and not sys.stdin.isatty():
            read_lines(self._queue_answer, self._end_input)
        self._thread.start()

    def __call__(self, entry: Entry, inputs: Sequence[Input]) -> None:
        if "events" in entry or (self._live and "sample" in entry):
            self._waiting.append(entry)
        if self._header["step"]:
            self._decline_if_nobody_is_left()

    def remark(self, text: str) -> None:
        self._waiting.append({"remark": text})

    def close(self, result: Result | None) -> None:
        self._last_words = [] if result is None else summary(as_json(result), self._header["sources"])
        self._closing.set()
        self._thread.join(_PATIENCE_AT_CLOSE)
        if self._keys:
            self._keys.close()

    def _end_input(self) -> None:
        self._input_ended = True

    def _decline_if_nobody_is_left(self) -> None:
        """An `ask` has its timeout, but --step would wait for ever."""
        session = self._session
        if self._sole_input and self._input_ended and session.engine.context.approval.is_open and not session.answers:
            session.command(Command("answer", "no"))

    def _queue_answer(self, line: str) -> None:
        self._session.answers.append(line)
        while len(self._session.answers) > _MOST_ANSWERS:  # as from `yes`
            threading.Event().wait(_REFRESH)

    def _feed_the_debugger(self) -> None:
        """Piped lines are orders at a break, and answers elsewhere. With nobody left to give any, the run goes on."""
        session = self._session
        if self._keys or not session.engine.context.debugger.stopped_before or not self._stopped_before:
            return
        if session.answers:
            line = session.answers.popleft()
            self._stopped_before = not obey(line, session, self.remark)
        elif self._input_ended and self._sole_input:
            self._stopped_before = False
            session.command(Command("continue"))

    def _work(self) -> None:
        try:
            self._show_live() if self._live else self._show_plain()
            self._stream.write("".join(f"{printable(line)}\n" for line in self._last_words))
            self._stream.flush()
        except (OSError, ValueError, SystemExit):  # rich answers a broken pipe with SystemExit
            self._session.command(Command("signal", str(_SIGPIPE)))
            redirect_to_null(self._stream)

    def _drain(self) -> tuple[list[Entry], list[tuple[str, str]]]:
        """The entries that have come, and their lines, each with its style."""
        entries, lines = [], []
        for entry in [self._waiting.popleft() for _ in range(len(self._waiting))]:
            if "remark" in entry:
                lines.append((printable(entry["remark"]), ""))
                continue
            entries.append(entry)
            self._debug_view = entry["scene"].get("debug", {}) if "scene" in entry else self._debug_view
            for line in event_lines(entry, self._nodes):
                lines.append((f"{format_clock(line.time)}  {printable(line.text)}", _STYLES.get(line.kind, "")))
                if line.text.startswith("stopped before") and line.kind == "info":
                    self._stopped_before = True
                    lines += [(printable(text), "cyan") for text in debug_lines(self._debug_view)]
        if self._debugging:
            self._feed_the_debugger()
        return entries, lines

    def _show_plain(self) -> None:
        last = False
        while not last:
            last = self._closing.wait(_REFRESH)
            if lines := self._drain()[1]:
                self._stream.write("".join(f"{text}\n" for text, _ in lines))
                self._stream.flush()
            self._notice_closed_pipe()

    def _show_live(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        from g1bt.viewer.terminal.dashboard import Dashboard

        dashboard, console, keys = Dashboard(self._header), Console(file=self._stream), self._keys
        with Live(console=console, auto_refresh=False) as live:
            last = False
            while not last:
                last = self._closing.wait(_REFRESH)
                if keys:
                    keys.poll()
                entries, lines = self._drain()
                for entry in entries:
                    dashboard.take(entry)
                if lines:
                    console.print(Text("\n").join(Text(*line) for line in lines))
                live.update(dashboard.render(console.height, keys.typed if keys else None), refresh=True)
                self._notice_closed_pipe()

    def _notice_closed_pipe(self) -> None:
        """Without waiting for the next line to be written, which may be a long walk away."""
        if sys.platform != "win32":
            poll = select.poll()
            for descriptor in (1, 2) if not self._closing.is_set() else ():
                poll.register(descriptor, select.POLLERR)
            if any(flags & (select.POLLERR | select.POLLHUP) for _, flags in poll.poll(0)):
                self._session.command(Command("signal", str(_SIGPIPE)))
