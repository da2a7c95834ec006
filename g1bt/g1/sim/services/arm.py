"""The arm service: gestures."""

import json
from collections import deque

from g1bt.g1.sim.clock import Clock
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.services.calls import UNKNOWN_API, Answer, Malformed, number, parse, part, text

_REMEMBERED = 1000
_RELEASE = 99
_ACTIONS = {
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
_HELD_POSES = frozenset({15, 18, 19, 20, 21, 22, 23, 24, 27})
_TAUGHT, _TAUGHT_TIME = -1, 5.0
_ACTION_TIME = 4.2
_RELEASE_TIME = 1.5
_LONGEST_HOLD = 20.0


class Arm:
    def __init__(self, clock: Clock, quirks: Quirks) -> None:
        self.gestures: deque[int] = deque(maxlen=_REMEMBERED)
        self._latest = _RELEASE
        self._ends_at = self._down_at = 0.0
        self._clock, self._quirks = clock, quirks
        self.taught: deque[str] = deque(maxlen=_REMEMBERED)
        self._keys = ("action_id", "data") if quirks.arm_key == "either" else (quirks.arm_key,)

    @property
    def holding(self) -> int | None:
        held = self._latest in _HELD_POSES and self._clock.now < self._ends_at + _LONGEST_HOLD
        return self._latest if held else None

    @property
    def raised(self) -> bool:
        return self._clock.now < self._down_at or self.holding is not None

    def call(self, api_id: int, parameter: str, answer: Answer) -> None:
        if api_id == 7106:
            self._act(parse(parameter), answer)
        elif api_id == 7107:
            presets = [{"id": action, "name": name} for action, name in _ACTIONS.items()]
            names, flat = self._quirks.taught_gestures, self._quirks.flat_gesture_list
            taught = [{"name": name} if flat else {"name": name, "time": _TAUGHT_TIME} for name in names]
            answer(0, json.dumps({"actions": presets + taught} if flat else [presets, taught]))
        elif api_id == 7108:
            self._play(text(part(parse(parameter), "action_name")), answer)
        elif api_id == 7113:
            if self._latest == _TAUGHT:
                self._latest, self._ends_at = _RELEASE, min(self._ends_at, self._clock.now + _RELEASE_TIME)
                self._down_at = self._ends_at
            answer(0, "")
        else:
            answer(UNKNOWN_API, "")

    def _play(self, name: str, answer: Answer) -> None:
        if name not in self._quirks.taught_gestures:
            answer(7402, "")
        elif self.raised:
            answer(7400, "")
        else:
            self.taught.append(name)
            self._latest = _TAUGHT
            self._ends_at = self._down_at = self._clock.now + _TAUGHT_TIME
            self._clock.after(_TAUGHT_TIME * self._quirks.taught_reply_waits, lambda: answer(0, ""))

    def _act(self, data: object, answer: Answer) -> None:
        if not isinstance(data, dict):
            raise Malformed
        action = next((number(data[key]) for key in self._keys if key in data), -1.0)
        now, holding = self._clock.now, self.holding
        releases = action in (_RELEASE, holding)
        if action not in _ACTIONS:
            answer(7402, "")
        elif now < self._ends_at and action != _RELEASE:
            answer(7400, "")
        elif holding is not None and not releases:
            answer(7401, "")
        else:
            self.gestures.append(int(action))
            lowering = releases and self._latest == _RELEASE  # another release raises nothing
            self._latest = _RELEASE if releases else int(action)
            self._ends_at = round(max(now, self._ends_at) + (_RELEASE_TIME if releases else _ACTION_TIME), 6)
            self._down_at = self._down_at if lowering else self._ends_at
            self._clock.after(self._ends_at - now, lambda: answer(0, ""))
