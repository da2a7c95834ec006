"""The run's clock, and what lasts for one tick."""

# The steps that may start in one tick. Past it the tree yields, so that guards and stops get their turn.
MAX_STARTS_PER_TICK = 200


class Tick:
    """What the nodes tell each other, and the scheduler, within one tick."""

    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self.starts_left = MAX_STARTS_PER_TICK
        self.busy_leaves = 0  # those that are still at work after the tick
        self.polling = False  # a loop of instant steps will go round again
        self.place_skipped = False  # the goto that has just ended was skipped, so the steps for its place are left out


class Ticks:
    def __init__(self) -> None:
        self.current = Tick()
        # Seconds since the mission began, guards and holds included.
        self.elapsed = 0.0
        # When a step was last at work, on that clock.
        self.last_busy_at = 0.0
