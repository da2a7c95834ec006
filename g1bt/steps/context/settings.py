"""The values of a mission that its steps need, and that never change while it runs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from g1bt.common.geometry import Zone
from g1bt.navigation.request import DEFAULT_HEADING_TOLERANCE_RAD


class Settings(NamedTuple):
    map: str | None  # its address on the robot
    tolerance: float
    blocked_timeout: float
    no_progress: float
    heading_tolerance: float = DEFAULT_HEADING_TOLERANCE_RAD
    language: str | None = None
    zones: Mapping[str, Zone] = {}
    params: Mapping[str, Any] = {}  # only those that no step sets; the others are variables
