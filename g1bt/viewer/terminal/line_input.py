"""Whole lines from standard input, for a run that takes no single keys: piped in, or typed at a plain terminal."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from g1bt.robot.link import Command
from g1bt.runtime.session import Session
from g1bt.viewer.terminal.debug_console import run_debug_command
from g1bt.viewer.terminal.keyboard import STDIN_DESCRIPTOR

_READ_BYTES = 4096
_MAX_LINE_BYTES = 65536
# At full speed the simulator would reach a question's timeout before piped answers were in.
_HEAD_START_S = 0.1
# A program such as `yes` writes without end.
_MAX_QUEUED_LINES = 1000
_FULL_QUEUE_WAIT_S = 0.1


def read_lines(on_line: Callable[[str], None], on_end: Callable[[], None] = lambda: None) -> None:
    """Starts a thread that reads standard input to its end, and calls back from there."""

    def read() -> None:
        unfinished = b""
        with suppress(OSError):
            # It reads the descriptor, since a thread that is left inside sys.stdin would crash Python's exit.
            while data := os.read(STDIN_DESCRIPTOR, _READ_BYTES):
                buffered = (unfinished + data)[-_MAX_LINE_BYTES:]
                *lines, unfinished = buffered.split(b"\n")
                for line in lines:
                    on_line(line.decode(errors="replace"))
        if unfinished:
            on_line(unfinished.decode(errors="replace"))
        on_end()

    thread = threading.Thread(target=read, name="answers", daemon=True)
    thread.start()
    thread.join(_HEAD_START_S)


class QueuedLineInput:
    """Queues the lines of standard input. The next one is a command at a stop of the debugger, and else an answer.

    Args:
        remark: prints the debugger's replies.
        sole_input: there is no page from which someone could answer, once standard input has ended.
    """

    def __init__(self, session: Session, remark: Callable[[str], None], *, sole_input: bool) -> None:
        self._session = session
        self._context = session.engine.context
        self._remark = remark
        self._sole_input = sole_input
        self._has_ended = False
        self._awaits_debug_command = False
        read_lines(self._queue, self._note_end)

    def decline_if_nobody_can_approve(self) -> None:
        """Answers the question of --step with no. An `ask` has its timeout, but this one would wait for ever."""
        if self._is_exhausted and self._context.approval.is_open:
            self._session.command(Command("answer", "no"))

    def note_debugger_stop(self) -> None:
        """Called once a stop has been printed. No command is taken before, so the output keeps its order."""
        self._awaits_debug_command = True

    def feed_debugger(self) -> None:
        """Gives a waiting debugger the next line. With nobody left to give any, it lets the run go on."""
        if not self._awaits_debug_command or not self._context.debugger.stopped_before:
            return
        session = self._session
        if session.answers:
            goes_on = run_debug_command(session.answers.popleft(), session, self._remark)
            self._awaits_debug_command = not goes_on
        elif self._is_exhausted:
            self._awaits_debug_command = False
            session.command(Command("continue"))

    @property
    def _is_exhausted(self) -> bool:
        """Whether no more input can come from anywhere."""
        return self._sole_input and self._has_ended and not self._session.answers

    def _queue(self, line: str) -> None:
        self._session.answers.append(line)
        while len(self._session.answers) > _MAX_QUEUED_LINES:
            time.sleep(_FULL_QUEUE_WAIT_S)

    def _note_end(self) -> None:
        self._has_ended = True
