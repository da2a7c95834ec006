"""Requests that are waiting to go out, and their answers."""

import json
from typing import Any, NamedTuple

from g1bt.robot.link import Outgoing, Reply, Request

NOT_READY = 3202
POOR_MATCH = 509
# For a question that is no decision, so that asking it shifts no other request's id.
QUERY_ID = 0

NOTHING = object()  # an empty parameter, which is no JSON

_MOST_OPEN = 200
_ADVICE = {
    4: "localisation is lost; run init_pose from where the robot stands",
    12: "save the map under /home/unitree",
    100: "the service did not understand the parameter",
    501: "switch lidar_driver off and on in the app, and stop any Livox driver of your own",
    502: "the robot did not understand the request; its firmware may be one that g1bt does not know",
    503: "the pose may be drifting; if this stays, localise the robot again",
    505: "there is nothing to save: the robot is not mapping, or the map is saved already",
    507: "check the map's address: maps live on the robot's control computer (PC1), not on the Jetson or here",
    POOR_MATCH: "the robot is not where init_pose says; put it there, facing the right way, or correct the place",
    NOT_READY: "the service is not ready; wait a moment, or switch it off and on in the app",
    3203: "this firmware does not have that call",
    3204: "the service did not understand the parameter",
    7400: "something else is commanding the arms",
    7401: "the arms are holding a pose; they let go within 20 s",
    7402: "this firmware does not have that gesture",
    7404: "gestures need the robot standing in its normal walking mode",
}


class Answer(NamedTuple):
    code: int  # 0 for success; else the body's errorCode where it has one, else the RPC status
    info: str
    data: Any  # the body, parsed if it is JSON

    @property
    def ok(self) -> bool:
        return self.code == 0

    def __str__(self) -> str:
        advice = _ADVICE.get(self.code, "run g1bt doctor, and look at the services in the app")
        return f"code {self.code}{f' ({self.info.rstrip(chr(46))})' if self.info else ''}: {advice}"


class Call:
    """One request. Without an answer its outcome is unknown: the robot may have acted on it."""

    __slots__ = ("answer", "sent_at")

    def __init__(self, sent_at: float) -> None:
        self.sent_at = sent_at
        self.answer: Answer | None = None


class RpcClient:
    def __init__(self, first_id: int = 1) -> None:
        self.next_id = first_id
        self.outbox: list[Outgoing] = []
        self._open: dict[int, Call] = {}

    def send(
        self, now: float, service: str, api_id: int, parameter: Any, clip: tuple[str, int, int] | None = None
    ) -> Call:
        text = "" if parameter is NOTHING else json.dumps(parameter, allow_nan=False)
        self.outbox.append(Request(self.next_id, service, api_id, text, clip=clip))
        call = self._open[self.next_id] = Call(now)
        self.next_id += 1
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]
        return call

    def query(self, now: float, service: str, api_id: int) -> Call:
        """One at a time. To ask again is to repeat it."""
        self.outbox.append(Request(QUERY_ID, service, api_id, "{}"))
        return self._open.setdefault(QUERY_ID, Call(now))

    def take(self, reply: Reply) -> None:
        if call := self._open.get(reply.id):
            answer = _read(reply)
            # The twin of a doubled request may be refused before the request itself has been carried out.
            if answer.ok:
                del self._open[reply.id]
            if answer.ok or call.answer is None:
                call.answer = answer

    def drain(self) -> list[Outgoing]:
        outgoing, self.outbox = self.outbox, []
        return outgoing


def _read(reply: Reply) -> Answer:
    try:
        body = json.loads(reply.data)
    except (ValueError, RecursionError):
        body = reply.data
    fields = body if isinstance(body, dict) else {}
    code = fields.get("errorCode")
    if not isinstance(code, int) or (not reply.status and fields.get("succeed") is True):
        code = 0
    code = code or reply.status or (-1 if fields.get("succeed") is False else 0)
    return Answer(code, str(fields.get("info") or "")[:200], body)
