"""The arm service: preset gestures and taught motions."""

import json
from collections import deque

from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import SimClock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.services.calls import (
    OK,
    UNKNOWN_API,
    MalformedParameter,
    Respond,
    get_number,
    get_text,
    parse_parameter,
)
from g1bt.robot.link import Request

_RELEASE = 99
_ACTION_NAMES = {
    _RELEASE: "release arm",
    11: "two-hand kiss",
    12: "left kiss",
    13: "right kiss",
    15: "hands up",
    17: "clap",
    18: "high five",
    19: "hug",
    20: "heart",
    21: "right heart",
    22: "reject",
    23: "right hand up",
    24: "x-ray",
    25: "face wave",
    26: "high wave",
    27: "shake hand",
}
_ACTIONS_THAT_HOLD = frozenset({15, 18, 19, 20, 21, 22, 23, 24, 27})
_TAUGHT_MOTION = -1  # in place of an action's id

_ACTION_TIME_S = 4.2
_TAUGHT_TIME_S = 5.0
_RELEASE_TIME_S = 1.5
_MAX_HOLD_TIME_S = 20.0
_MAX_HISTORY = 1000

# RPC statuses
_BUSY = 7400
_HOLDING = 7401
_UNKNOWN_ACTION = 7402


class ArmService:
    """Runs one action at a time, and replies when it ends. After some actions the arms hold their last pose."""

    def __init__(self, clock: SimClock, quirks: Quirks) -> None:
        self.gestures: deque[int] = deque(maxlen=_MAX_HISTORY)
        self.taught: deque[str] = deque(maxlen=_MAX_HISTORY)
        self._latest_action = _RELEASE
        self._busy_until = 0.0
        self._raised_until = 0.0
        self._clock = clock
        self._quirks = quirks
        self._action_keys = ("action_id", "data") if quirks.arm_key == "either" else (quirks.arm_key,)

    @property
    def holding(self) -> int | None:
        """The id of the action whose pose the arms hold."""
        if self._latest_action in _ACTIONS_THAT_HOLD and self._clock.now < self._busy_until + _MAX_HOLD_TIME_S:
            return self._latest_action
        return None

    @property
    def raised(self) -> bool:
        return self._clock.now < self._raised_until or self.holding is not None

    def serve(self, request: Request, respond: Respond) -> None:
        match request.api_id:
            case api_ids.EXECUTE_ACTION:
                self._execute(self._action_in(parse_parameter(request.parameter)), respond)
            case api_ids.LIST_ACTIONS:
                respond(OK, json.dumps(self._action_list()))
            case api_ids.PLAY_TAUGHT:
                self._play_taught(get_text(parse_parameter(request.parameter), "action_name"), respond)
            case api_ids.STOP_TAUGHT:
                self._stop_taught()
                respond(OK, "")
            case _:
                respond(UNKNOWN_API, "")

    def _action_list(self) -> object:
        presets = [{"id": action, "name": name} for action, name in _ACTION_NAMES.items()]
        taught_names = self._quirks.taught_gestures
        if self._quirks.flat_gesture_list:
            return {"actions": [*presets, *({"name": name} for name in taught_names)]}
        return [presets, [{"name": name, "time": _TAUGHT_TIME_S} for name in taught_names]]

    def _play_taught(self, name: str, respond: Respond) -> None:
        if name not in self._quirks.taught_gestures:
            respond(_UNKNOWN_ACTION, "")
        elif self.raised:
            respond(_BUSY, "")
        else:
            self.taught.append(name)
            self._latest_action = _TAUGHT_MOTION
            self._busy_until = self._clock.now + _TAUGHT_TIME_S
            self._raised_until = self._busy_until
            reply_delay = _TAUGHT_TIME_S if self._quirks.taught_reply_waits else 0.0
            self._clock.after(reply_delay, lambda: respond(OK, ""))

    def _stop_taught(self) -> None:
        if self._latest_action == _TAUGHT_MOTION:
            self._latest_action = _RELEASE
            self._busy_until = min(self._busy_until, self._clock.now + _RELEASE_TIME_S)
            self._raised_until = self._busy_until

    def _action_in(self, data: object) -> int | None:
        """Returns the known action that the parameter names under a key that this robot reads, or else None."""
        if not isinstance(data, dict):
            raise MalformedParameter
        for key in self._action_keys:
            if key in data:
                action = get_number(data, key)
                return int(action) if action in _ACTION_NAMES else None
        return None

    def _execute(self, action: int | None, respond: Respond) -> None:
        now = self._clock.now
        holding = self.holding
        # Asking for the held pose again also releases it.
        releases = action in (_RELEASE, holding)
        if action is None:
            respond(_UNKNOWN_ACTION, "")
        elif now < self._busy_until and action != _RELEASE:
            respond(_BUSY, "")
        elif holding is not None and not releases:
            respond(_HOLDING, "")
        else:
            self.gestures.append(action)
            duration = _RELEASE_TIME_S if releases else _ACTION_TIME_S
            self._busy_until = round(max(now, self._busy_until) + duration, 6)
            repeats_release = releases and self._latest_action == _RELEASE
            if not repeats_release:
                self._raised_until = self._busy_until
            self._latest_action = _RELEASE if releases else action
            self._clock.after(self._busy_until - now, lambda: respond(OK, ""))
