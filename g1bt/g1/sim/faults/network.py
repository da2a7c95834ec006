"""What the network does to messages: it loses, delays and doubles them, and adds garbage of its own."""

from collections.abc import Callable
from dataclasses import dataclass

from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.sim import api_ids
from g1bt.g1.sim.clock import SimClock
from g1bt.robot.link import Message
from g1bt.robot.readings import Ignored

# A run sends these by itself, whatever its mission says.
_AUTOMATIC_QUERIES = (api_ids.GET_VERSION, api_ids.GET_GAIT)
_DUPLICATE_DELAY_S = 0.1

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
class NetworkFault:
    """One event's effect on one kind of traffic."""

    action: str  # lose, delay, double or refuse
    traffic: str  # requests, replies or arrivals
    api_id: int | None  # None for every call
    until: float | None  # without an end, it hits the next message only
    delay: float = 0.0
    code: int | None = None

    def covers(self, traffic: str, api_id: int | None) -> bool:
        return self.traffic == traffic and self.api_id in (None, api_id)


class SimulatedNetwork:
    """Carries requests, replies and arrivals between the client and the robot."""

    def __init__(self, clock: SimClock) -> None:
        self.faults: list[NetworkFault] = []
        # These two count the events that are in effect.
        self.outages = 0
        self.garbage_sources = 0
        # By api id: when a call was last lost, delayed or refused.
        self.last_fault_at: dict[int | None, float] = {}
        self._clock = clock

    def transmit(self, traffic: str, api_id: int | None, deliver: Callable[[], None]) -> None:
        """Calls `deliver` for each copy of the message that arrives. Without a fault that is once, and at once."""
        if self.outages or self.take_fault("lose", traffic, api_id):
            return
        delaying_fault = self.take_fault("delay", traffic, api_id)
        doubling_fault = self.take_fault("double", traffic, api_id)
        delay = delaying_fault.delay if delaying_fault else 0.0

        def arrive() -> None:
            if not self.outages:
                deliver()

        self._clock.after(delay, arrive)
        if doubling_fault:
            self._clock.after(delay + _DUPLICATE_DELAY_S, arrive)

    def blocks_requests(self, api_id: int) -> bool:
        """Returns whether every such request is lost, delayed or refused for the time being."""
        if self.outages:
            return True
        for fault in self.faults:
            is_lasting = fault.until is not None and self._clock.now < fault.until
            if is_lasting and fault.action != "double" and fault.covers("requests", api_id):
                return True
        return False

    def take_fault(self, action: str, traffic: str, api_id: int | None) -> NetworkFault | None:
        """Returns the fault of this kind that hits a message, if any. A fault without an end is used up by that."""
        self.faults = [fault for fault in self.faults if fault.until is None or self._clock.now < fault.until]
        for fault in self.faults:
            if fault.action != action or not fault.covers(traffic, api_id):
                continue
            hits_once = fault.until is None
            # `The next request` is meant to be one of the mission's.
            if hits_once and fault.api_id is None and api_id in _AUTOMATIC_QUERIES:
                continue
            if hits_once:
                self.faults.remove(fault)
            if action != "double":
                self.last_fault_at[api_id] = self._clock.now
            return fault
        return None
