"""Requests that wait to go out, and the answers that come back for them."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from g1bt.robot.link import ClipPart, Outgoing, Reply, Request

# The id of a query, which decides nothing. Asking it shifts no other request's id, so old records still replay.
QUERY_ID = 0
# Stands for an empty parameter, which is not JSON.
NO_JSON = object()

_MAX_OPEN_CALLS = 200


class Answer(NamedTuple):
    """What a reply says. As text, it explains a refusal."""

    code: int  # 0 for success
    info: str
    data: Any  # the body, parsed if it is JSON

    @property
    def ok(self) -> bool:
        return self.code == 0

    def __str__(self) -> str:
        if not self.info:
            return f"code {self.code}"
        return f"code {self.code} ({self.info.rstrip('.')})"


class Call:
    """One request. While it has no answer its outcome is unknown: the robot may have acted on it."""

    __slots__ = ("answer", "id", "sent_at")

    def __init__(self, id: int, sent_at: float) -> None:
        self.id = id
        self.sent_at = sent_at
        self.answer: Answer | None = None

    @property
    def accepted(self) -> bool:
        return self.answer is not None and self.answer.ok


class RpcClient:
    """Numbers requests, queues them in `outbox`, and matches replies to them.

    Args:
        clock: gives the robot's time.
        read_answer: reads a reply in the vendor's format.
        first_id: the id of the first request.
    """

    def __init__(self, clock: Callable[[], float], read_answer: Callable[[Reply], Answer], first_id: int = 1) -> None:
        self.clock = clock
        self.outbox: list[Outgoing] = []
        self._read_answer = read_answer
        self._next_id = first_id
        self._open: dict[int, Call] = {}

    def send(self, service: str, api_id: int, parameter: Any, clip: ClipPart | None = None) -> Call:
        """Queues one request, with its parameter as JSON. Use an `Operation` for one that may need repeating."""
        text = "" if parameter is NO_JSON else json.dumps(parameter, allow_nan=False)
        call = Call(self._next_id, self.clock())
        self._next_id += 1
        self.outbox.append(Request(call.id, service, api_id, text, clip=clip))
        self._open[call.id] = call
        if len(self._open) > _MAX_OPEN_CALLS:
            oldest = next(iter(self._open))
            del self._open[oldest]
        return call

    def query(self, service: str, api_id: int, parameter: Any) -> Call:
        """Queues a request under QUERY_ID. Only one query is open at a time, so to ask again is to repeat it."""
        self.outbox.append(Request(QUERY_ID, service, api_id, json.dumps(parameter)))
        return self._open.setdefault(QUERY_ID, Call(QUERY_ID, self.clock()))

    def take(self, reply: Reply) -> None:
        """Gives a reply to its call.

        The network can deliver a request twice, and the robot may refuse the copy before it has carried out the
        original. So a refused call stays open, and a later acceptance replaces the refusal.
        """
        call = self._open.get(reply.id)
        if call is None:
            return
        answer = self._read_answer(reply)
        if answer.ok:
            call.answer = answer
            del self._open[reply.id]
        elif call.answer is None:
            call.answer = answer
