"""What the simulated services have in common: reading a parameter, and the shape of an answer."""

import json
from collections.abc import Callable
from typing import Any

NOT_READY = 3202
UNKNOWN_API = 3203
BAD_PARAMETER = 3204

Answer = Callable[[int, str], None]  # the RPC status and the reply's data


class Malformed(Exception):
    """The parameter is not what the call needs."""


def parse(parameter: str) -> object:
    try:
        return json.loads(parameter)
    except (ValueError, RecursionError):
        raise Malformed from None


def part(parent: Any, key: str) -> Any:
    if not isinstance(parent, dict) or key not in parent:
        raise Malformed
    return parent[key]


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e9:
        raise Malformed
    return float(value)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise Malformed
    return value
