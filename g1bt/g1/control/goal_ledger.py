"""What the robot may be doing, whatever we want of it: the goal that it may hold, and the requests still in flight."""

from g1bt.g1.control.belief import Belief
from g1bt.robot.rpc import Answer, Call

# How long an unanswered request may still take effect, and so undo a later one that has overtaken it.
IN_FLIGHT_S = 6.0


class GoalLedger:
    """Keeps account of the calls that can make the robot walk. It sends nothing."""

    def __init__(self) -> None:
        # The robot may hold a goal that it has not reached.
        self.unfinished = False
        # It may hold an earlier goal than the present one, which stays if it refuses the present one.
        self.may_hold_earlier_goal = False
        # Whether a pause is in force on the robot. An earlier run may have left one.
        self.paused = Belief.UNKNOWN
        # The calls of the present goal whose answers have not been taken yet.
        self.unanswered_goals: list[Call] = []
        # Refused calls of any goal. If the network delivered one twice, the other copy may yet be accepted.
        self.refused_goals: list[Call] = []
        self.unanswered_resumes: list[Call] = []

    def begin_goal(self) -> None:
        """Notes that a new goal is about to be sent."""
        self.may_hold_earlier_goal = self.unfinished
        self.unfinished = True
        self.unanswered_goals = []

    def note_arrival(self) -> None:
        self.unfinished = False
        self.unanswered_goals = []

    def note_refusal(self) -> None:
        """Notes that the robot has not accepted the present goal so far."""
        self.unfinished = self.may_hold_earlier_goal or bool(self.unanswered_goals)

    def take_goal_answers(self) -> list[Answer]:
        """Returns the answers to the present goal that have come since the last time."""
        answers = [call.answer for call in self.unanswered_goals if call.answer]
        self.refused_goals += [call for call in self.unanswered_goals if call.answer and not call.accepted]
        self.unanswered_goals = [call for call in self.unanswered_goals if not call.answer]
        return answers

    def take_refused_goal_accepted(self, now: float) -> bool:
        """Returns whether the robot has just accepted a goal that it had refused."""
        if any(call.accepted for call in self.refused_goals):
            self.refused_goals = []
            self.unfinished = True
            return True
        self.refused_goals = [call for call in self.refused_goals if now - call.sent_at <= IN_FLIGHT_S]
        return False

    def take_resume_accepted(self, now: float) -> bool:
        """Returns whether the robot has just accepted a RESUME."""
        accepted = any(call.accepted for call in self.unanswered_resumes)
        self.unanswered_resumes = [
            call for call in self.unanswered_resumes if not call.answer and now - call.sent_at <= IN_FLIGHT_S
        ]
        return accepted

    def in_flight_until(self) -> list[float]:
        """Returns, for each unanswered call, the time up to which it may still make the robot walk."""
        return [call.sent_at + IN_FLIGHT_S for call in (*self.unanswered_goals, *self.unanswered_resumes)]
