"""What the simulated services have in common: reading a request's parameter, and responding to it."""

import json
from typing import Any, Protocol

# The statuses of an RPC that every service shares.
OK = 0
NOT_READY = 3202
UNKNOWN_API = 3203
BAD_PARAMETER = 3204

_MAX_NUMBER = 1e9


class Respond(Protocol):
    """Sends the reply to one request. A service may keep it and call it later, or never."""

    def __call__(self, status: int, data: str, binary: bytes = b"") -> None: ...


class MalformedParameter(Exception):
    """The parameter is not what the call needs. Each function below raises it."""


def parse_parameter(parameter: str) -> object:
    try:
        return json.loads(parameter)
    except (ValueError, RecursionError):
        raise MalformedParameter from None


def get_field(parent: Any, key: str) -> Any:
    if not isinstance(parent, dict) or key not in parent:
        raise MalformedParameter
    return parent[key]


def get_number(parent: Any, key: str) -> float:
    return as_number(get_field(parent, key))


def get_text(parent: Any, key: str) -> str:
    value = get_field(parent, key)
    if not isinstance(value, str):
        raise MalformedParameter
    return value


def as_number(value: object) -> float:
    """Returns a JSON number as a float. A boolean, NaN and a huge number are malformed."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < _MAX_NUMBER:
        raise MalformedParameter
    return float(value)
