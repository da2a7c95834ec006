"""What the run has said of itself so far, in the events of its record."""

from typing import NamedTuple

from g1bt.testing.judge.spec import FINALLY, MISSION_TREES, RESUME, STEPS, GuardSpec, MissionSpec

# The kinds of event with which a node stops running.
END_KINDS = ("success", "failure", "halted")


class Claim(NamedTuple):
    """One event of the run's record."""

    kind: str
    node: str  # the id of the node that it is about
    place: str | None = None  # the name of the place, in a `visited` event

    def starts(self, node: str) -> bool:
        return self.kind == "running" and self.node == node


class Claims:
    """Keeps track of which nodes the run says are running."""

    def __init__(self, spec: MissionSpec) -> None:
        self._spec = spec
        self.running: set[str] = set()
        self.began_at: float | None = None  # when the first node began
        # Whether the steps or the finally have begun. A guard or a walk back may come before them.
        self.mission_began = False
        self.finally_succeeded = False

    def add(self, now: float, claim: Claim) -> None:
        if claim.kind == "running":
            self.running.add(claim.node)
            if self.began_at is None:
                self.began_at = now
            if claim.node in MISSION_TREES:
                self.mission_began = True
        elif claim.kind in END_KINDS:
            self.running.discard(claim.node)
            if claim.kind == "success" and claim.node == FINALLY:
                self.finally_succeeded = True

    @property
    def guard_in_charge(self) -> GuardSpec | None:
        """The active guard with the highest priority, if any is active."""
        for guard in self._spec.guards:
            if guard.id in self.running:
                return guard
        return None

    @property
    def tree_in_charge(self) -> str:
        """The id of the tree that may move the robot now."""
        guard = self.guard_in_charge
        if guard is not None:
            return guard.id
        return FINALLY if FINALLY in self.running else STEPS

    @property
    def under_way(self) -> bool:
        """Whether the mission runs. It does not before its start, while it relocalises, or during the last stop."""
        return bool(self.running) and RESUME not in self.running
