"""Asks the person at the terminal before something is done to a robot."""

import sys


def confirm(question: str) -> bool:
    """Returns whether the next line of standard input says yes. The question goes to standard error."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
