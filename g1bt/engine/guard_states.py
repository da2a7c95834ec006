"""The states of one guard, and the table that moves between them."""

from g1bt.common.state_machine import Symbol, TransitionTable


class GuardState(Symbol):
    WATCHING = "it judges its condition on every tick"
    IGNORING_OBSTACLE = "it has given a blocked walk back, and judges its condition as if the way were clear"
    POSTPONED = "it has fired, and its steps need the pose that the mission's init_pose is about to find"
    RUNNING_STEPS = "it has fired, and its steps run"
    WAITING = "its steps are done, and it waits to clear"
    RETIRED = "it has ended the mission, and never fires again"


class GuardEvent(Symbol):
    FIRE = "it fires"
    POSE_NEEDED = "it would walk before init_pose is done"
    POSE_FOUND = "init_pose is done"
    STEPS_DONE = "its steps are done"
    CLEAR = "it clears"
    BLOCKED_TOO_LONG = "the walk has been blocked too long"
    OBSTACLE_GONE = "the obstacle is gone"
    HALT = "the steps or the run end"
    RETIRE = "it ends the mission"


ARMED = frozenset({GuardState.WATCHING, GuardState.IGNORING_OBSTACLE})
# It has fired, and suspends the trees below it.
ACTIVE = frozenset({GuardState.POSTPONED, GuardState.RUNNING_STEPS, GuardState.WAITING})

GUARD_TABLE = TransitionTable[GuardState, GuardEvent](
    (ARMED, GuardEvent.FIRE, GuardState.RUNNING_STEPS),
    ({GuardState.RUNNING_STEPS}, GuardEvent.POSE_NEEDED, GuardState.POSTPONED),
    ({GuardState.POSTPONED}, GuardEvent.POSE_FOUND, GuardState.RUNNING_STEPS),
    ({GuardState.RUNNING_STEPS}, GuardEvent.STEPS_DONE, GuardState.WAITING),
    ({GuardState.WAITING}, GuardEvent.CLEAR, GuardState.WATCHING),
    ({GuardState.WATCHING, *ACTIVE}, GuardEvent.BLOCKED_TOO_LONG, GuardState.IGNORING_OBSTACLE),
    ({GuardState.IGNORING_OBSTACLE}, GuardEvent.OBSTACLE_GONE, GuardState.WATCHING),
    (ACTIVE, GuardEvent.HALT, GuardState.WATCHING),
    (ARMED | ACTIVE, GuardEvent.RETIRE, GuardState.RETIRED),
)
