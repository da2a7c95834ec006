"""The phases of a run, and the table that moves between them."""

from g1bt.common.state_machine import Symbol, TransitionTable


class Phase(Symbol):
    PREFLIGHT = "the robot is being checked, and nothing moves"
    RELOCALISING = "a resumed run finds its place on the map"
    RUNNING = "the mission's steps run, under its guards"
    FINALLY = "its finally runs, under its guards"
    STOPPING = "the outcome is settled, and the robot is being stopped"
    ENDED = "the stop is confirmed, or has been given up"


class PhaseEvent(Symbol):
    READY = "ready"
    READY_IN_FINALLY = "ready, for a run that was cut in its finally"
    POSE_NEEDED = "a resumed run has no pose"
    REFUSED_WHILE_WALKING = "not ready, and the robot is walking"
    FINALLY_DUE = "the steps end, and there is a finally"
    END = "the run ends"
    STOP_OVER = "the stop is over"


# The phases in which a tree is ticked.
ACTIVE = frozenset({Phase.RELOCALISING, Phase.RUNNING, Phase.FINALLY})

PHASE_TABLE = TransitionTable[Phase, PhaseEvent](
    ({Phase.PREFLIGHT}, PhaseEvent.POSE_NEEDED, Phase.RELOCALISING),
    ({Phase.PREFLIGHT, Phase.RELOCALISING}, PhaseEvent.READY, Phase.RUNNING),
    ({Phase.PREFLIGHT, Phase.RELOCALISING}, PhaseEvent.READY_IN_FINALLY, Phase.FINALLY),
    ({Phase.RELOCALISING, Phase.RUNNING}, PhaseEvent.FINALLY_DUE, Phase.FINALLY),
    # Before the start there is nothing of ours to stop, unless the run that this one resumes has left a goal.
    ({Phase.PREFLIGHT}, PhaseEvent.END, Phase.ENDED),
    ({Phase.PREFLIGHT}, PhaseEvent.REFUSED_WHILE_WALKING, Phase.STOPPING),
    (ACTIVE, PhaseEvent.END, Phase.STOPPING),
    ({Phase.STOPPING}, PhaseEvent.STOP_OVER, Phase.ENDED),
)
