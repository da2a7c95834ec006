"""What we believe about a robot that does not always tell us."""

from enum import Enum, auto


class Belief(Enum):
    NO = auto()
    UNKNOWN = auto()
    YES = auto()

    @classmethod
    def of(cls, fact: bool) -> "Belief":
        return cls.YES if fact else cls.NO
