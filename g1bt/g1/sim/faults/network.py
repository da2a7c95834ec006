"""What the network does to messages: loses, delays, doubles, and adds rubbish of its own."""

from collections.abc import Callable
from dataclasses import dataclass

from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.sim.clock import Clock
from g1bt.robot.link import Message
from g1bt.robot.readings import Ignored

_QUERIES = (1, 7001)
_DOUBLE_AFTER = 0.1

GARBAGE: tuple[Message, ...] = (
    SlamText(""),
    SlamText('{"type":"pos_info","errorCode":0,"data":{"currentPose":{"x":1.'),
    SlamText("\x1b[2J\ufffd not JSON", key=True),
    SlamText("[1,2,3]"),
    SlamText("null", key=True),
    SlamText('{"type":"pos_info","errorCode":0,"data":null}'),
    SlamText('{"type":"pos_info","data":{"currentPose":{"x":NaN,"y":1e999,"z":0,"q_x":0,"q_y":0,"q_z":0,"q_w":1}}}'),
    SlamText('{"type":"pos_info","data":{"currentPose":{"x":"far","y":[],"z":0,"q_x":0,"q_y":0,"q_z":0,"q_w":0}}}'),
    SlamText('{"type":"ctrl_info","errorCode":0,"data":{"is_arrived":"no","obsInfo":7,"stateMachine":[]}}'),
    SlamText('{"type":"robot_data","errorCode":0,"data":{"batteryPower":"full","motorTemp":{}}}'),
    SlamText('{"type":"task_result","errorCode":0,"data":{"is_arrived":"no"}}', key=True),
    SlamText('{"type":"path_info","errorCode":0,"info":"","data":{"is_arrived":true}}'),
    SlamText('{"type":["ctrl_info"],"info":{},"errorCode":"none"}'),
    SlamText("[" * 2000),
    Ignored("malformed", "rt/lf/lowstate"),
    Ignored("foreign", "rt/api/slam_operate/response"),
)


@dataclass
class Fault:
    action: str  # lose, delay, double or refuse
    traffic: str
    api_id: int | None
    until: float | None  # without an end, it hits the next message only
    delay: float = 0.0
    code: int | None = None


class Network:
    def __init__(self, clock: Clock) -> None:
        self.faults: list[Fault] = []
        self.cuts = 0
        self.garbage = 0
        self.struck_at: dict[int | None, float] = {}  # when a call was last lost, delayed or refused
        self._clock = clock

    def carry(self, traffic: str, api_id: int | None, deliver: Callable[[], None]) -> None:
        if self.cuts or self.strike("lose", traffic, api_id):
            return
        late = self.strike("delay", traffic, api_id)
        delay = late.delay if late else 0.0

        def arrive() -> None:
            if not self.cuts:
                deliver()

        doubled = self.strike("double", traffic, api_id)
        self._clock.after(delay, arrive)
        if doubled:
            self._clock.after(delay + _DOUBLE_AFTER, arrive)

    def hinders(self, api_id: int, traffic: str = "requests") -> bool:
        lasting = (fault for fault in self.faults if fault.until is not None and self._clock.now < fault.until)
        return bool(self.cuts) or any(
            fault.traffic == traffic and fault.action != "double" and fault.api_id in (None, api_id)
            for fault in lasting
        )

    def strike(self, action: str, traffic: str, api_id: int | None) -> Fault | None:
        """The fault of this kind that hits the message, if any."""
        self.faults = [fault for fault in self.faults if fault.until is None or self._clock.now < fault.until]
        for fault in self.faults:
            # A run asks for versions and the gait by itself, and `the next request` is meant to be the mission's.
            if api_id in _QUERIES and fault.until is None and fault.api_id is None:
                continue
            if (fault.action, fault.traffic) == (action, traffic) and fault.api_id in (None, api_id):
                if fault.until is None:
                    self.faults.remove(fault)
                if action != "double":
                    self.struck_at[api_id] = self._clock.now
                return fault
        return None
