"""The states of the G1's one goal, and the table that moves between them.

Why this is hard
================

On Nav2 you would cancel a goal and wait for its result. The G1's SLAM service has three calls instead: GOTO (1102),
PAUSE (1201) and RESUME (1202). Five facts make a state machine necessary.

1. There is no cancel. A goal stays on the robot until the robot arrives or another goal replaces it. So every stop is
   a pause, and a paused goal can always wake.

2. Requests are best effort. A request or its reply can be lost, come seconds late, or come twice. No answer means
   "unknown", and never "not done". A late GOTO or RESUME can take effect after the PAUSE that was sent to undo it.
   So we remember what is still in flight (goal_ledger.py), and stop again when such a request is accepted.

3. Owners report three ways in which a paused robot treats a new goal. It starts walking; or it accepts the goal and
   waits for RESUME; or it does not even answer until it has had RESUME. We cannot tell which robot we have, so we send
   the goal and watch:

       IDLE --goal--> SENT --accepted--> WAKING --RESUME, if it stands--> WALKING
                       |                   ^
                       +--silence: RESUME--> REPEATING

   RESUME is the dangerous call. If the new goal was lost, RESUME wakes the old one. So it is sent only after 2 s of
   silence, and the new goal is repeated right behind it.

4. Standing still proves nothing. A robot that waits at an obstacle stands too, and walks on when the way is clear. A
   stop counts only when the robot has accepted it and is at rest. stop_sequence.py does that, and uses force if it
   must. Even then the robot is watched while it is HELD, in case it has accepted the pause and ignores it.

5. Force has a price. The last resort shuts SLAM down, which ends the run and loses a map that is being made. So it is
   never used while the link is down: a robot that cannot hear us has done nothing wrong.

What we want of the robot is the state below. What the robot may be doing is the ledger. goal_client.py joins the two.
It turns answers, readings and time into the events of this table, and sends the request for each transition.
"""

from g1bt.common.state_machine import Symbol, TransitionTable


class GoalState(Symbol):
    IDLE = "no goal of ours is under way"
    SENT = "the goal is out, with no sign yet that the robot has it"
    REPEATING = "RESUME is out, and the goal is repeated behind it"
    REFUSED = "the robot has refused the goal"
    WAKING = "the robot has the goal, and may still be paused"
    WALKING = "the robot has the goal, and is not paused"
    STOPPING = "a stop sequence is under way"
    HELD = "the stop is confirmed"
    STOP_FAILED = "the stop could not be confirmed"
    LINK_DOWN = "the link is down, so only pauses go out"


class GoalEvent(Symbol):
    # What the navigator and the engine ask for.
    GO = "go"
    RESUME = "resume"
    FINISH = "finish"
    HALT = "halt"
    LAST_STOP = "the run ends"
    LINK_LOST = "link lost"
    LINK_RESTORED = "link restored"
    # What the robot does.
    GOAL_ACCEPTED = "goal accepted"
    GOAL_REFUSED = "goal refused"
    SERVICE_NOT_READY = "service not ready"
    GOAL_UNANSWERED = "no answer for 2 s"
    REFUSED_GOAL_ACCEPTED = "a refused goal is accepted after all"
    RESUME_ACCEPTED = "RESUME accepted"
    NOT_PAUSED = "not paused"
    WALKS_TO_OLD_GOAL = "it walks to the old goal"
    FOUND_WALKING = "an earlier client left it walking"
    WALKS_WHILE_HELD = "it walks while held"
    # How the stop sequence ends.
    STOP_CONFIRMED = "stop confirmed"
    STOP_UNCONFIRMED = "stop not confirmed"


_State = GoalState
_Event = GoalEvent

# The robot has been told to walk, and not to stop since.
GOING = frozenset({_State.SENT, _State.REPEATING, _State.REFUSED, _State.WAKING, _State.WALKING})
# In these states there is a stop sequence, under way or ended.
WITH_A_STOP = frozenset({_State.STOPPING, _State.HELD, _State.STOP_FAILED})
_NOT_GOING = frozenset(GoalState) - GOING

GOAL_TABLE = TransitionTable[GoalState, GoalEvent](
    # Getting a goal onto the robot.
    ({_State.IDLE, _State.HELD, *GOING}, _Event.GO, _State.SENT),
    ({_State.IDLE, _State.HELD}, _Event.RESUME, _State.WAKING),
    ({_State.SENT}, _Event.GOAL_UNANSWERED, _State.REPEATING),
    ({_State.SENT, _State.REPEATING, _State.REFUSED, _State.WAKING}, _Event.GOAL_ACCEPTED, _State.WAKING),
    ({_State.SENT, _State.REPEATING, _State.REFUSED}, _Event.GOAL_REFUSED, _State.REFUSED),
    ({_State.SENT, _State.REFUSED}, _Event.SERVICE_NOT_READY, _State.REFUSED),
    ({_State.WAKING}, _Event.NOT_PAUSED, _State.WALKING),
    (GOING, _Event.FINISH, _State.IDLE),
    # Stopping because we want to.
    (GOING, _Event.HALT, _State.STOPPING),
    (frozenset(GoalState), _Event.LAST_STOP, _State.STOPPING),
    ({_State.STOPPING}, _Event.STOP_CONFIRMED, _State.HELD),
    ({_State.STOPPING}, _Event.STOP_UNCONFIRMED, _State.STOP_FAILED),
    # Stopping because the robot walks, or may walk, against our wish.
    ({_State.IDLE}, _Event.FOUND_WALKING, _State.STOPPING),
    (WITH_A_STOP, _Event.WALKS_WHILE_HELD, _State.STOPPING),
    # RESUME may have woken the old goal, and the new one has not replaced it.
    ({_State.REPEATING}, _Event.SERVICE_NOT_READY, _State.STOPPING),
    ({_State.REPEATING}, _Event.WALKS_TO_OLD_GOAL, _State.STOPPING),
    # A late request has taken effect, perhaps after our pause.
    (_NOT_GOING, _Event.GOAL_ACCEPTED, _State.STOPPING),
    (_NOT_GOING, _Event.RESUME_ACCEPTED, _State.STOPPING),
    ({_State.REFUSED, *_NOT_GOING}, _Event.REFUSED_GOAL_ACCEPTED, _State.STOPPING),
    # Outages. Afterwards nobody knows what the robot is doing, so it is stopped before anything else.
    ({_State.STOPPING, *GOING}, _Event.LINK_LOST, _State.LINK_DOWN),
    ({_State.LINK_DOWN}, _Event.LINK_RESTORED, _State.STOPPING),
)
