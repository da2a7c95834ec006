"""Warns, once each, of what is wrong with the robot and does not stop the mission."""

from typing import NamedTuple

from g1bt.mission.model import Mission
from g1bt.steps.context.bundle import Context

_CHECK_PERIOD_S = 1.0
_MISSING_FOR_S = 3.0


class _Shortcoming(NamedTuple):
    is_present: bool
    warning: str
    must_last_s: float = _MISSING_FOR_S


class RobotWarnings:
    def __init__(self, mission: Mission, context: Context) -> None:
        self._robot = context.robot
        self._events = context.events
        self._uses_taught_motions = mission.needs.taught
        self._checked_at = 0.0
        self._errors_told = 0
        self._present_since: dict[str, float] = {}
        self._given: set[str] = set()

    def tell_errors(self) -> None:
        """Passes on the errors that the robot's SLAM has reported since the last time."""
        errors = self._robot.state.errors
        for error in errors[self._errors_told :]:
            self._events.warn(f"the robot's SLAM reports {error}")
        self._errors_told = len(errors)

    def update(self) -> None:
        """Looks once a second for faults in the arms, and for limits that cannot fire because a reading is missing."""
        state = self._robot.state
        if state.now - self._checked_at < _CHECK_PERIOD_S:
            return
        self._checked_at = state.now
        if state.body is not None:
            for fault in state.motor_faults:
                if fault.arm is not None:
                    self._warn_once(f"{fault.description}; a gesture with that arm will fail")
        if state.link_down:
            self._present_since.clear()  # everything is missing, and LinkMonitor says why
            return
        for is_present, warning, must_last_s in self._shortcomings():
            if not is_present:
                self._present_since.pop(warning, None)
            elif state.now - self._present_since.setdefault(warning, state.now) >= must_last_s:
                self._warn_once(warning)

    def _shortcomings(self) -> list[_Shortcoming]:
        robot = self._robot
        state = robot.state
        return [
            _Shortcoming(
                self._uses_taught_motions and robot.arms is not None and robot.arms.taught is None,
                "the robot did not list its taught motions, so their names are unchecked",
            ),
            _Shortcoming(
                state.uses_leg_odometry,
                "the state estimator is silent, so odometry now comes from the legs",
                must_last_s=0.0,
            ),
            _Shortcoming(
                not state.odometry.is_fresh(state.now),
                "there is no odometry, so a pose that jumps or freezes may be missed",
            ),
            _Shortcoming(
                state.body is None,
                f"nothing comes on {robot.source_of('tilt')}, so tilt, motors and the remote are not watched",
            ),
            _Shortcoming(state.battery is None, "there is no battery reading, so a critical battery would be missed"),
        ]

    def _warn_once(self, warning: str) -> None:
        if warning not in self._given:
            self._given.add(warning)
            self._events.warn(warning)
