"""The arms' gestures. They outlive the step that asked, and no walk starts until the arms are known to be down."""

from g1bt.g1.protocol.audio import STOP_TAUGHT
from g1bt.g1.protocol.services import ARM
from g1bt.g1.sensing.state import RobotState
from g1bt.robot.rpc import Answer, Call, RpcClient

_EXECUTE = 7106
_RELEASE = 99
_PLAY_TAUGHT = 7108
# The reply comes when the motion ends: after 4.2 s for a wave.
_LONGEST_GESTURE = 20.0
_USUAL_GESTURE = 5.0
# The robot lets go of any pose within 20 s, and takes a moment to lower its arms.
_LETS_GO_AFTER = 21.5
# How long an unanswered request may still take effect, and so undo a release that overtook it.
_IN_FLIGHT = 6.0
_START_UP = 0.5
# Of a taught motion whose length is not known.
_LONGEST_TAUGHT = 30.0
_RELEASE_TAKES = 3.0
_AFTER_A_REFUSAL = 1.0
_ALREADY_RAISED = (7400, 7401)


class Arms:
    def __init__(self, calls: RpcClient, state: RobotState) -> None:
        self._calls, self._state = calls, state
        self._gesture = Call(0.0)
        self._releases: list[Call] = []
        self._hold = 0.0
        # Of a taught motion: how long it takes, and the stops that have gone out with the releases.
        self._taught: float | None = None
        self._stops: list[Call] = []
        self._answered_at: float | None = None
        self.busy = False
        self.confirmed = True  # the robot has said that they are down, where otherwise only time says so

    @property
    def answer(self) -> Answer | None:
        return self._gesture.answer

    @property
    def sent_at(self) -> float:
        return self._gesture.sent_at

    def perform(self, action: int, hold: float) -> None:
        self._begin(self._execute(action), hold)

    def perform_taught(self, name: str, seconds: float) -> None:
        """Nobody knows whether its reply waits for its end."""
        self._begin(self._calls.send(self._state.now, ARM, _PLAY_TAUGHT, {"action_name": name}), 0.0, seconds)

    def lower(self, *, taught: bool) -> None:
        """For a pose that an earlier run may have left."""
        self._begin(Call(self._state.now - _IN_FLIGHT), 0.0, _LONGEST_TAUGHT if taught else None)
        self.let_go()

    def let_go(self) -> None:
        if self.busy and not self._releases:
            self._release()

    def update(self) -> None:
        gesture, releases, now = self._gesture, self._releases, self._state.now
        if gesture.answer and self._answered_at is None:
            self._answered_at = now
        if not releases:
            if self._held_enough():
                self.let_go()
            return
        # The service may turn a release away while it moves the arms, and a late gesture may overtake one.
        counts_from = gesture.sent_at + _IN_FLIGHT if self._answered_at is None else self._answered_at
        counted = [release for release in releases if release.sent_at >= counts_from]
        stopped = self._taught is None or _accepted([stop for stop in self._stops if stop.sent_at >= counts_from])
        self.confirmed = _accepted(counted) and (stopped or now > counts_from + (self._taught or 0.0))
        # A release that gets through at the last moment may still move the arms.
        settled = now - releases[-1].sent_at > self._patience(releases[-1])
        if self.confirmed or (settled and now > self._down_by() + (self._taught or 0.0)):
            self.busy = False
        elif now >= counts_from and (not counted or now - counted[-1].sent_at > self._patience(counted[-1])):
            self._release()

    def _begin(self, gesture: Call, hold: float, taught: float | None = None) -> None:
        self._gesture, self._releases, self._hold, self._taught, self._stops = gesture, [], hold, taught, []
        self._answered_at, self.busy, self.confirmed = None, True, False

    def _release(self) -> None:
        if self._taught is not None:
            self._stops.append(self._calls.send(self._state.now, ARM, STOP_TAUGHT, {}))
        self._releases.append(self._execute(_RELEASE))

    def _held_enough(self) -> bool:
        state, answer = self._state, self.answer
        if self._taught is not None and not (answer and not answer.ok):
            return state.now - self.sent_at > self._taught + (_START_UP if answer else _IN_FLIGHT)
        if self._answered_at is not None:
            return state.now - self._answered_at >= self._hold
        reply_lost = state.cut_off_since(self.sent_at)
        return state.now - self.sent_at > (_IN_FLIGHT + self._hold if reply_lost else _LONGEST_GESTURE)

    def _down_by(self) -> float:
        answer = self.answer
        if answer is None or self._answered_at is None:
            return self.sent_at + _IN_FLIGHT + _USUAL_GESTURE + _LETS_GO_AFTER
        never_raised = not answer.ok and answer.code not in _ALREADY_RAISED
        return self._answered_at + (
            _USUAL_GESTURE if never_raised else _LETS_GO_AFTER + _USUAL_GESTURE * (not answer.ok)
        )

    @staticmethod
    def _patience(release: Call) -> float:
        return _AFTER_A_REFUSAL if release.answer else _RELEASE_TAKES

    def _execute(self, action: int) -> Call:
        # The vendor's Python and C++ clients name the key differently.
        return self._calls.send(self._state.now, ARM, _EXECUTE, {"data": action, "action_id": action})


def _accepted(calls: list[Call]) -> bool:
    return any(call.answer and call.answer.ok for call in calls)
