"""The types of the arguments that several commands share. Each turns a text into a value, for argparse."""

import argparse
import math
from contextlib import suppress

from g1bt.syntax.wording import quote

LOOPBACK = "127.0.0.1"

_MAX_PORT = 65535


def port(text: str) -> int:
    if text.isdecimal() and int(text) <= _MAX_PORT:
        return int(text)
    fix = f"give a number up to {_MAX_PORT}, and any file before it"
    raise argparse.ArgumentTypeError(f"{quote(text)} is no port; {fix}")


def host(text: str) -> str:
    # To a socket, an empty name is every interface: too much to get from a variable that was never set.
    if not text.strip():
        raise argparse.ArgumentTypeError("give an address of this computer, or 0.0.0.0 for all of them")
    return text


def speed(text: str) -> float:
    """Returns how many times faster than real time, as in `3` or `3x`. For `max` that is infinity."""
    if text == "max":
        return math.inf
    with suppress(ValueError):
        factor = float(text.removesuffix("x"))
        if factor > 0:
            return factor
    raise argparse.ArgumentTypeError(f"give a number above 0, or max, and not {quote(text)}")
