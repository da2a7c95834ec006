"""A record's ticks, for what shows or exports them."""

from collections.abc import Iterator

from g1bt.records.reader import Record
from g1bt.records.schema import Entry

_LONGEST_RUN = 1e9


class Ticks:
    """Those with a sample, which all that have events do. Read it inside `Record.reading`."""

    def __init__(self, record: Record) -> None:
        self._record = record
        # Known once all ticks are read. It stays None for a run that was killed.
        self.result: Entry | None = None

    def __iter__(self) -> Iterator[Entry]:
        latest, signals = 0.0, len(self._record.header["signals"])
        for entry in self._record.entries():
            if "end" in entry:
                self.result = entry["end"]
            elif "sample" in entry:
                if not latest <= entry["t"] < _LONGEST_RUN:
                    raise ValueError(f"the time {entry['t']} follows {latest}")
                latest, sample = entry["t"], entry["sample"]
                if len(sample) != signals or not all(value is None or abs(value) < 1e300 for value in sample):
                    raise ValueError(f"the sample at {latest} is not one of {signals} signals")
                yield entry
