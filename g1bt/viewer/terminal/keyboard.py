"""Single keys from the person at the terminal."""

import codecs
import os
import re
import select
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from g1bt.robot.link import Command
from g1bt.runtime.session import Session
from g1bt.steps.context.holds import HoldKind
from g1bt.viewer.terminal.debug_console import run_debug_command

STDIN_DESCRIPTOR = 0

_READ_BYTES = 1024
# Arrows and function keys come as these, and are dropped.
_ESCAPE_SEQUENCE = re.compile("\x1b(?:[\\[O][0-9;]*.)?")
_WINDOWS_SPECIAL_KEY = re.compile("[\x00\xe0].")
_ENTER_KEYS = ("\r", "\n")
_BACKSPACE_KEYS = ("\x7f", "\b")
# The debugger's commands that need no Enter.
_INSTANT_DEBUG_KEYS = ("n", "s", "c")


def at_terminal() -> bool:
    """Returns whether someone can type to this process. A background job that read the terminal would be suspended."""
    try:
        if not sys.stdin.isatty():
            return False
        return sys.platform == "win32" or os.tcgetpgrp(STDIN_DESCRIPTOR) == os.getpgrp()
    except (OSError, ValueError, AttributeError):
        return False


class _RawKeyboard:
    """Reads what is typed, key by key and without waiting. `close` gives the terminal back its own mode."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("ignore")
        if sys.platform != "win32":
            import termios
            import tty

            self._saved_mode: Any = termios.tcgetattr(STDIN_DESCRIPTOR)
            tty.setcbreak(STDIN_DESCRIPTOR)

    def read(self) -> str:
        """Returns the keys that were pressed since the last call."""
        if sys.platform == "win32":
            import msvcrt

            keys = ""
            while msvcrt.kbhit():
                keys += msvcrt.getwch()
            return _WINDOWS_SPECIAL_KEY.sub("", keys)
        else:  # noqa: RET505 (mypy needs it, to leave out the other platform's half)
            if not at_terminal():
                return ""
            readable, _, _ = select.select([STDIN_DESCRIPTOR], [], [], 0)
            if not readable:
                return ""
            keys = self._decoder.decode(os.read(STDIN_DESCRIPTOR, _READ_BYTES))
            return _ESCAPE_SEQUENCE.sub("", keys)

    def close(self) -> None:
        if sys.platform != "win32":
            import termios

            with suppress(termios.error):
                termios.tcsetattr(STDIN_DESCRIPTOR, termios.TCSANOW, self._saved_mode)


class KeyInput:
    """Turns keys into commands: Space pauses and resumes, and other keys answer a question or drive the debugger.

    Args:
        remark: prints the debugger's replies.
    """

    def __init__(self, session: Session, remark: Callable[[str], None]) -> None:
        # The line so far.
        self.typed = ""
        self._session = session
        self._context = session.engine.context
        self._remark = remark
        self._keyboard = _RawKeyboard()

    def poll(self) -> None:
        """Handles the keys that were pressed since the last call."""
        for key in self._keyboard.read():
            if self._context.debugger.stopped_before:
                self._handle_debugger_key(key)
            else:
                self._handle_key(key)

    def close(self) -> None:
        self._keyboard.close()

    def _handle_key(self, key: str) -> None:
        question_is_open = self._context.prompts.question is not None
        if not question_is_open:
            self.typed = ""
        # In the middle of an answer, a space is part of it.
        if key == " " and not self.typed:
            is_paused = self._context.holds.has(HoldKind.OPERATOR)
            self._session.command(Command("resume" if is_paused else "pause"))
        elif question_is_open and key in _ENTER_KEYS:
            self._session.command(Command("answer", self.typed))
            self.typed = ""
        elif question_is_open:
            self._edit_line(key)

    def _handle_debugger_key(self, key: str) -> None:
        is_instant = key in _INSTANT_DEBUG_KEYS and not self.typed
        if key in _ENTER_KEYS or is_instant:
            run_debug_command(self.typed or key, self._session, self._remark)
            self.typed = ""
        else:
            self._edit_line(key)

    def _edit_line(self, key: str) -> None:
        if key in _BACKSPACE_KEYS:
            self.typed = self.typed[:-1]
        elif key.isprintable():
            self.typed += key
