"""Reads a record's ticks for whatever shows or exports them."""

from collections.abc import Iterator

from g1bt.common.geometry import Pose
from g1bt.records.reader import Record
from g1bt.records.schema import Header, ResultInfo, Sample, TickLine

# Only a record that was edited has larger numbers, and the formats that are exported cannot hold them.
_MAX_TIME_S = 1e9
_MAX_SIGNAL_VALUE = 1e300


class SampledTicks:
    """The lines of a record that have a sample, as every line with events or requests does.

    Iterating raises ValueError for a time or a sample that no run writes, so do it inside `Record.reading`.
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        # Known once all ticks are read. It stays None for a run that was killed.
        self.result: ResultInfo | None = None

    def __iter__(self) -> Iterator[TickLine]:
        signal_count = len(self._record.header["signals"])
        time = 0.0
        for line in self._record.entries():
            if "end" in line:
                self.result = line["end"]
            elif "sample" in line:
                if not time <= line["t"] < _MAX_TIME_S:
                    raise ValueError(f"the time {line['t']} follows {time}")
                time = line["t"]
                if not _is_valid(line["sample"], signal_count):
                    raise ValueError(f"the sample at {time} is not one of {signal_count} signals")
                yield line


def pose_in(sample: Sample) -> Pose | None:
    """Returns the pose, which is a sample's first three values, or None if the robot was not localised."""
    x, y, yaw, *_ = sample
    if x is None or y is None or yaw is None:
        return None
    return Pose(x, y, yaw)


def column_names(header: Header) -> list[str]:
    """Returns the headings for a table that has the time and a sample in each row."""
    return ["time", *(name.removeprefix("pose.") for name in header["signals"])]


def _is_valid(sample: Sample, signal_count: int) -> bool:
    if len(sample) != signal_count:
        return False
    return all(value is None or abs(value) < _MAX_SIGNAL_VALUE for value in sample)
