"""Random orders that come out the same in a replay."""

from random import Random


class Shuffler:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._orders_made = 0

    def order(self, count: int) -> list[int]:
        """Returns the numbers below `count` in a new order."""
        self._orders_made += 1
        return Random(f"{self._seed}/{self._orders_made}").sample(range(count), count)
