"""Input from the person at the terminal, or from whatever is piped in."""

import codecs
import os
import re
import select
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from g1bt.robot.link import Command
from g1bt.runtime.session import Session
from g1bt.steps.context.holds import HoldKind

_ESCAPE_SEQUENCE = re.compile("\x1b(?:[\\[O][0-9;]*.)?")


def at_terminal() -> bool:
    """Whether someone can type to us. A background job that read the terminal would be suspended."""
    try:
        return sys.stdin.isatty() and (sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp())
    except (OSError, ValueError, AttributeError):
        return False


def read_lines(take: Callable[[str], None], at_end: Callable[[], None] = lambda: None) -> None:
    """On a thread. It reads the descriptor, since a thread left inside sys.stdin would crash Python's exit."""

    def work() -> None:
        pending = b""
        with suppress(OSError):
            while data := os.read(0, 4096):
                *lines, pending = (pending + data)[-65536:].split(b"\n")
                for line in lines:
                    take(line.decode(errors="replace"))
        if pending:
            take(pending.decode(errors="replace"))
        at_end()

    thread = threading.Thread(target=work, name="answers", daemon=True)
    thread.start()
    # At full speed the simulator would reach a question's timeout before piped answers were in.
    thread.join(0.1)


class _Terminal:
    """What is typed, key by key and without waiting."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("ignore")
        if sys.platform != "win32":
            import termios
            import tty

            self._mode: Any = termios.tcgetattr(0)
            tty.setcbreak(0)

    def read(self) -> str:
        if sys.platform == "win32":
            import msvcrt

            keys = ""
            while msvcrt.kbhit():
                keys += msvcrt.getwch()
            return re.sub("[\x00\xe0].", "", keys)  # arrows and function keys come as two
        else:  # noqa: RET505 (mypy needs it, to leave out the other platform's half)
            if not (at_terminal() and select.select([0], [], [], 0)[0]):
                return ""
            return _ESCAPE_SEQUENCE.sub("", self._decoder.decode(os.read(0, 1024)))

    def close(self) -> None:
        if sys.platform != "win32":
            import termios

            with suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, self._mode)


class Keys:
    """Single keys: Space pauses and resumes, except in the middle of an answer that is being typed."""

    def __init__(self, session: Session, debug: Callable[[str], object]) -> None:
        self._session, self._debug, self.typed, self._terminal = session, debug, "", _Terminal()

    def poll(self) -> None:
        session = self._session
        for key in self._terminal.read():
            if session.engine.context.debugger.stopped_before:
                self._at_a_break(key)
                continue
            if session.engine.context.prompts.question is None:
                self.typed = ""
            if key == " " and not self.typed:
                session.command(Command("resume" if session.engine.context.holds.has(HoldKind.OPERATOR) else "pause"))
            elif session.engine.context.prompts.question is None:
                continue
            elif key in "\r\n":
                session.command(Command("answer", self.typed))
                self.typed = ""
            else:
                self._type(key)

    def _at_a_break(self, key: str) -> None:
        if key in "\r\n" or (key in "nsc" and not self.typed):
            self._debug(self.typed or key)
            self.typed = ""
        else:
            self._type(key)

    def _type(self, key: str) -> None:
        self.typed = self.typed[:-1] if key in "\x7f\b" else self.typed + key * key.isprintable()

    def close(self) -> None:
        self._terminal.close()
