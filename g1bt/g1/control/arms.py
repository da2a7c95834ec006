"""The G1's gestures. Each ends with a release, which is repeated until the arms are known to be down."""

from g1bt.g1.control.goal_ledger import IN_FLIGHT_S
from g1bt.g1.protocol import answers, arm
from g1bt.g1.protocol.motors import JOINTS
from g1bt.g1.protocol.services import ARM
from g1bt.robot.devices import Arms
from g1bt.robot.operation import Operation
from g1bt.robot.readings import SIDES
from g1bt.robot.rpc import Answer, Call, RpcClient
from g1bt.robot.sensing.state import RobotState

_USUAL_HOLD_S = 2.0
# The reply to a gesture comes when its motion ends: after 4.2 s for a wave.
_USUAL_GESTURE_S = 5.0
_MAX_GESTURE_S = 20.0
# The robot lets go of any pose within 20 s, and takes a moment to lower its arms.
_LETS_GO_AFTER_S = 21.5
_TAUGHT_START_DELAY_S = 0.5
# For a taught motion whose length the robot has not told, and for one that an earlier run may have begun.
_USUAL_TAUGHT_S = 10.0
_MAX_TAUGHT_S = 30.0
_RELEASE_TAKES_S = 3.0
_RETRY_REFUSED_RELEASE_S = 1.0
_LIST_PERIOD_S = 0.5
_JOINTS_WITHOUT_WRISTS = 23


class G1Arms(Arms):
    def __init__(self, rpc: RpcClient, robot: RobotState) -> None:
        self._rpc = rpc
        self._robot = robot
        self.busy = False
        self._list = Operation(rpc, ARM, arm.LIST_TAUGHT, {})
        self._reset(Call(id=0, sent_at=0.0), hold_s=0.0, taught_s=None)

    def _reset(self, gesture: Call, hold_s: float, taught_s: float | None) -> None:
        self._gesture = gesture
        self._hold_s = hold_s
        self._taught_s = taught_s  # None for a preset
        self._answered_at: float | None = None
        self._release = Operation(self._rpc, ARM, arm.EXECUTE, arm.execute_parameter(arm.RELEASE))
        self._stop_taught = Operation(self._rpc, ARM, arm.STOP_TAUGHT, {})

    @property
    def answer(self) -> Answer | None:
        return self._gesture.answer

    @property
    def sent_at(self) -> float:
        return self._gesture.sent_at

    def list_taught(self) -> None:
        answer = self._list.answer
        if answer is None:
            self._list.repeat(_LIST_PERIOD_S)
        else:
            self.taught = arm.read_taught(answer.data) if answer.ok else None

    def why_unfit(self, gesture: str | None) -> str | None:
        if gesture is not None and (why_not := arm.why_no_gesture(gesture)):
            return why_not
        lack = self._lack_for(None if gesture is None else arm.preset_for(gesture))
        if lack is None:
            return None
        return f"{lack}, and this gesture needs it; choose another, or make the step optional"

    def perform(self, gesture: str, hold: float | None) -> None:
        preset = arm.preset_for(gesture)
        if hold is None:
            hold = 0.0 if preset.ends_by_itself else _USUAL_HOLD_S
        self._begin(self._rpc.send(ARM, arm.EXECUTE, arm.execute_parameter(preset.id)), hold_s=hold)

    def perform_taught(self, name: str) -> None:
        # Nobody knows whether this reply waits for the motion's end, so the motion is timed.
        seconds = (self.taught or {}).get(name) or _USUAL_TAUGHT_S
        self._begin(self._rpc.send(ARM, arm.PLAY_TAUGHT, {"action_name": name}), taught_s=seconds)

    def lower(self, *, taught: bool) -> None:
        earlier_gesture = Call(id=0, sent_at=self._robot.now - IN_FLIGHT_S)
        self._begin(earlier_gesture, taught_s=_MAX_TAUGHT_S if taught else None)
        self.release()

    def release(self) -> None:
        if self.busy and not self._release.calls:
            self._send_release()

    def update(self) -> None:
        if self.answer and self._answered_at is None:
            self._answered_at = self._robot.now
        if self._release.calls:
            self._await_release()
        elif self._has_held_long_enough():
            self.release()

    def _begin(self, gesture: Call, *, hold_s: float = 0.0, taught_s: float | None = None) -> None:
        self._reset(gesture, hold_s, taught_s)
        self.busy = True
        self.lowering_confirmed = False

    def _lack_for(self, preset: arm.Preset | None) -> str | None:
        """Returns the missing or faulty joint. A taught motion, which has no preset, may use both arms."""
        body = self._robot.body
        if body is None:
            return None
        if preset is not None and preset.needs_wrists and JOINTS.get(body.mode_machine) == _JOINTS_WITHOUT_WRISTS:
            return "this robot has no wrist pitch and yaw"
        arms = SIDES if preset is None else preset.arms
        return next((fault.description for fault in self._robot.motor_faults if fault.arm in arms), None)

    def _has_held_long_enough(self) -> bool:
        since_sent = self._robot.now - self.sent_at
        refused = self.answer is not None and not self.answer.ok
        if self._taught_s is not None and not refused:
            start_delay = _TAUGHT_START_DELAY_S if self.answer else IN_FLIGHT_S
            return since_sent > self._taught_s + start_delay
        if self._answered_at is not None:
            return self._robot.now - self._answered_at >= self._hold_s
        if self._robot.link_was_down_since(self.sent_at):  # so the reply is probably lost
            return since_sent > IN_FLIGHT_S + self._hold_s
        return since_sent > _MAX_GESTURE_S

    def _send_release(self) -> None:
        if self._taught_s is not None:
            self._stop_taught.send()
        self._release.send()

    def _await_release(self) -> None:
        now = self._robot.now
        taught_s = self._taught_s or 0.0
        # A release counts only if it was sent after the gesture was over. The service may turn an earlier one away
        # while it moves the arms, and a late gesture may overtake it.
        counts_from = self.sent_at + IN_FLIGHT_S if self._answered_at is None else self._answered_at
        released = _accepted_since(self._release, counts_from)
        motion_over = self._taught_s is None or _accepted_since(self._stop_taught, counts_from)
        self.lowering_confirmed = released and (motion_over or now > counts_from + taught_s)

        # A release that gets through at the last moment may still move the arms, so the latest is waited for.
        latest = self._release.calls[-1]
        latest_is_over = now - latest.sent_at > (_RETRY_REFUSED_RELEASE_S if latest.answer else _RELEASE_TAKES_S)
        if self.lowering_confirmed or (latest_is_over and now > self._down_by_itself_at() + taught_s):
            self.busy = False
        elif now >= counts_from and (latest.sent_at < counts_from or latest_is_over):
            self._send_release()

    def _down_by_itself_at(self) -> float:
        """Returns the time by which the robot must have lowered its arms, even without a release."""
        answer = self.answer
        if answer is None or self._answered_at is None:
            return self.sent_at + IN_FLIGHT_S + _USUAL_GESTURE_S + _LETS_GO_AFTER_S
        if answer.ok:
            return self._answered_at + _LETS_GO_AFTER_S
        if answer.code in (answers.ARMS_IN_USE, answers.ARMS_HOLDING):  # they were raised already
            return self._answered_at + (_LETS_GO_AFTER_S + _USUAL_GESTURE_S)
        return self._answered_at + _USUAL_GESTURE_S


def _accepted_since(operation: Operation, time: float) -> bool:
    return any(call.accepted for call in operation.calls if call.sent_at >= time)
