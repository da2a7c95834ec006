"""Warns, once each, of what is wrong with the robot and does not stop the mission."""

from typing import NamedTuple

from g1bt.mission.model import Mission
from g1bt.steps.context.bundle import Context

_CHECK_PERIOD_S = 1.0
_MISSING_FOR_S = 3.0


class _Shortcoming(NamedTuple):
    warning: str
    must_last_s: float = _MISSING_FOR_S


class RobotWarnings:
    def __init__(self, mission: Mission, context: Context) -> None:
        self._robot = context.robot
        self._events = context.events
        self._uses_taught_motions = mission.needs.taught
        self._checked_at = 0.0
        self._errors_told = 0
        self._present_since: dict[_Shortcoming, float] = {}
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
        shortcomings = self._shortcomings()
        if shortcomings or self._present_since:
            self._present_since = {present: self._present_since.get(present, state.now) for present in shortcomings}
        for shortcoming, since in self._present_since.items():
            if state.now - since >= shortcoming.must_last_s:
                self._warn_once(shortcoming.warning)

    def _shortcomings(self) -> list[_Shortcoming]:
        """Returns those that are present now."""
        robot = self._robot
        state = robot.state
        found = []
        if self._uses_taught_motions and robot.arms is not None and robot.arms.taught is None:
            found.append(_Shortcoming("the robot did not list its taught motions, so their names are unchecked"))
        if state.uses_leg_odometry:
            warning = "the state estimator is silent, so odometry now comes from the legs"
            found.append(_Shortcoming(warning, must_last_s=0.0))
        if not state.odometry.is_fresh(state.now):
            found.append(_Shortcoming("there is no odometry, so a pose that jumps or freezes may be missed"))
        if state.body is None:
            source = robot.source_of("tilt")
            found.append(_Shortcoming(f"nothing comes on {source}, so tilt, motors and the remote are not watched"))
        if state.battery is None:
            found.append(_Shortcoming("there is no battery reading, so a critical battery would be missed"))
        return found

    def _warn_once(self, warning: str) -> None:
        if warning not in self._given:
            self._given.add(warning)
            self._events.warn(warning)
