"""What only the G1 can tell: odometry from its legs, the meaning of its motors' states, and its SLAM's warnings."""

from g1bt.g1.protocol import motors, slam_topics
from g1bt.g1.protocol.answers import describe_error
from g1bt.g1.sensing.leg_odometry import LegOdometry
from g1bt.robot.readings import LowState, Notice, Odometry
from g1bt.robot.sensing.remote import ButtonPress
from g1bt.robot.sensing.state import NEVER, OUTAGE_S, MotorFault, RobotState

_ESTIMATOR_SILENT_S = 0.5
# After a dropout the two topics come back together, in either order. The legs wait this long for the estimator.
_WAIT_FOR_ESTIMATOR_S = 0.2
_OBSTACLE_WARNING_LASTS_S = 2.0
_MAX_ERRORS = 20


class G1State(RobotState):
    def __init__(self, pose_mismatch: float = 1.0) -> None:
        super().__init__(pose_mismatch)
        self.latest[Notice].on_reading = self._take_notice
        self._estimator = self.latest[Odometry]
        self._last_body: LowState | None = None
        self._legs = LegOdometry()
        self._estimator_missed_since = NEVER

    def name_of_motor(self, number: int) -> str:
        return motors.joint(number)

    def _take_body(self, body: LowState) -> ButtonPress | None:
        if self.now - self._estimator.received_at > _ESTIMATOR_SILENT_S:
            self._follow_the_legs(body)
        if body is self._last_body:
            return None
        self._last_body = body
        self.motor_faults = [MotorFault(str(fault), fault.arm) for fault in motors.faults_in(body)]
        return super()._take_body(body)

    def _follow_the_legs(self, body: LowState) -> None:
        """Stands in for a state estimator that is silent."""
        now = self.now
        if self._estimator_missed_since < self._estimator.received_at or self._estimator_missed_since == NEVER:
            self._estimator_missed_since = now
        reading = self._legs.update(now, body)
        if reading is None or now - self._estimator_missed_since <= _WAIT_FOR_ESTIMATOR_S:
            return
        self.uses_leg_odometry = True
        if now - self.odometry.updated_at > OUTAGE_S:
            self.odometry.skip_to(now)  # the legs cannot tell what was walked meanwhile, but the IMU has the turn
        self.odometry.add(now, reading.x, reading.y, reading.yaw, "legs")

    def _take_notice(self, notice: Notice) -> None:
        if slam_topics.warns_of_obstacle(notice):
            self._warn_of_obstacle(_OBSTACLE_WARNING_LASTS_S)
            return
        if notice.code and len(self.errors) < _MAX_ERRORS:
            error = describe_error(notice.code, notice.info)
            if error not in self.errors:
                self.errors.append(error)
        if slam_topics.says_pose_is_invalid(notice) and self.localisation.fix is not None:
            self.localisation.fault = self.localisation.fault or f"the robot reports: {notice.info}"
