"""Helpers for standard output and standard error."""

import os
import sys
from typing import TextIO


def redirect_to_null(stream: TextIO) -> None:
    """Silences a stream whose pipe has closed. Python would flush it on exit, complain, and change the exit code."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_utf8(text: str) -> None:
    """Prints the content of a file as UTF-8, whatever the terminal's or the pipe's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()
