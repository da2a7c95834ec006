"""The one "send, repeat, time out". Requests and replies get lost, so most requests are sent until one is answered."""

import math
from collections.abc import Callable
from typing import Any

from g1bt.robot.rpc import Answer, Call, RpcClient


class Operation:
    """One request and its repeats. Nothing is sent before `send` or `repeat` is called.

    Args:
        clock: times the repeats. By default it is the robot's. A step gives its own, which stands still while the
            mission is held.
        query: sends it as a query; see `RpcClient.query`.
    """

    def __init__(
        self,
        rpc: RpcClient,
        service: str,
        api_id: int,
        parameter: Any,
        *,
        clock: Callable[[], float] | None = None,
        query: bool = False,
    ) -> None:
        self._send = rpc.query if query else rpc.send
        self._request = service, api_id, parameter
        self._clock = clock or rpc.clock
        self.calls: list[Call] = []
        self._first_sent_at = math.inf
        self._last_sent_at = -math.inf

    @property
    def answer(self) -> Answer | None:
        """The answer to the earliest call that has one."""
        for call in self.calls:
            if call.answer is not None:
                return call.answer
        return None

    @property
    def answer_count(self) -> int:
        return sum(1 for call in self.calls if call.answer is not None)

    @property
    def accepted(self) -> bool:
        """Whether the robot has accepted any of the calls."""
        return any(call.accepted for call in self.calls)

    @property
    def since_last_sent(self) -> float:
        """The seconds since the latest call; infinite before the first."""
        return self._clock() - self._last_sent_at

    def send(self) -> Call:
        """Sends the request now."""
        call = self._send(*self._request)
        if call not in self.calls:  # a query's repeats share one call
            self.calls.append(call)
        self._last_sent_at = self._clock()
        self._first_sent_at = min(self._first_sent_at, self._last_sent_at)
        return call

    def repeat(self, period: float, *, at_most: float = math.inf, inclusive: bool = False) -> Call | None:
        """Sends the request if it has never been sent, or not for longer than `period`. Call it on every tick.

        Args:
            at_most: the limit on calls, the first included.
            inclusive: also sends when exactly `period` has passed.

        Returns:
            The call, if one was sent.
        """
        waited = self.since_last_sent
        due = waited >= period if inclusive else waited > period
        if due and len(self.calls) < at_most:
            return self.send()
        return None

    def timed_out(self, timeout: float) -> bool:
        """Whether more than `timeout` has passed since the first call."""
        return self._clock() - self._first_sent_at > timeout
