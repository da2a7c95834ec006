"""Takes pictures with the camera in the G1's head."""

from g1bt.common.failures import FailureKind
from g1bt.g1.protocol.services import CAMERA
from g1bt.robot.devices import Camera, PictureTask
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import NO_JSON, RpcClient
from g1bt.robot.task import StepClock

_TAKE_PICTURE = 1001
_REPEAT_PERIOD_S = 1.0
_MAX_TRIES = 4


class G1Camera(Camera):
    def __init__(self, rpc: RpcClient) -> None:
        self._rpc = rpc

    def take_picture(self, clock: StepClock) -> PictureTask:
        return _TakePicture(Operation(self._rpc, CAMERA, _TAKE_PICTURE, NO_JSON, clock=clock))


class _TakePicture(PictureTask):
    def __init__(self, operation: Operation) -> None:
        self._operation = operation

    def update(self) -> None:
        operation = self._operation
        if operation.accepted:
            self.request_id = next(call.id for call in operation.calls if call.accepted)
            self._succeed()
        elif len(operation.calls) < _MAX_TRIES:
            operation.repeat(_REPEAT_PERIOD_S, inclusive=True)
        elif operation.since_last_sent < _REPEAT_PERIOD_S:
            return
        elif operation.answer:
            self._fail(FailureKind.REFUSED, f"the camera refused with {operation.answer}")
        else:
            self._fail(FailureKind.NO_ANSWER, "the camera did not answer")
