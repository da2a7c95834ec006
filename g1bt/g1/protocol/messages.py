"""The G1's messages that cross the link undecoded. `Decoder` turns them into readings."""

from typing import NamedTuple

from g1bt.robot.readings import Side


class SlamText(NamedTuple):
    """The text of a message on rt/slam_info or, with `key`, on rt/slam_key_info. It need not be valid JSON."""

    text: str
    key: bool = False


class AudioText(NamedTuple):
    """The text of a message on rt/audio_msg. It need not be valid JSON."""

    text: str


class HandState(NamedTuple):
    """The joint angles and the raw pressures of one Dex3 hand."""

    side: Side
    angles: tuple[float, ...]
    pressures: tuple[float, ...]  # raw counts of every cell; empty on a hand without sensors
