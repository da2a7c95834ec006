"""Asks which gait the G1 is in. g1bt never changes it."""

from g1bt.g1.protocol import sport
from g1bt.g1.protocol.gaits import gait_in
from g1bt.g1.protocol.services import SPORT
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import Answer, RpcClient

_REPEAT_PERIOD_S = 0.25
_REFRESH_PERIOD_S = 2.0


class GaitQuery:
    def __init__(self, rpc: RpcClient) -> None:
        self._rpc = rpc
        self._query = self._new_query()
        self._earlier_answer: Answer | None = None

    @property
    def gait(self) -> int | None:
        """The id of the gait, or None if the robot has not told it."""
        answer = self._query.answer or self._earlier_answer
        return gait_in(answer.data) if answer is not None and answer.ok else None

    def ask(self) -> None:
        """Asks until the robot has answered once."""
        if self._query.answer is None:
            self._query.repeat(_REPEAT_PERIOD_S)

    def refresh(self) -> None:
        """Asks again every few seconds, for as long as it is called."""
        if self._query.since_last_sent > _REFRESH_PERIOD_S:
            self._earlier_answer = self._query.answer or self._earlier_answer
            self._query = self._new_query()
            self._query.send()

    def _new_query(self) -> Operation:
        return Operation(self._rpc, SPORT, sport.GET_GAIT, {}, query=True)
