"""What runners, watchdogs and `g1bt stop` tell each other on rt/g1bt/watch. docs/watchdog.md has the table.

The onboard watchdog may be of another version than the runner, so the words never change, and unknown ones are ignored.
"""

from typing import TYPE_CHECKING, Literal, NamedTuple

from g1bt.g1.dds import clock
from g1bt.g1.dds.wire import cdr, topics

if TYPE_CHECKING:
    from g1bt.g1.dds.client.bus import Bus
    from g1bt.g1.dds.client.rpc import Services

BEAT_PERIOD = 0.1
LATE = 1.0
# What a runner writes to its own watchdog's standard input.
BEAT, MAPPING_BEAT = b"b", b"m"
# Discovery gives no sign of being complete. Five beats without a word from someone stand in for one.
QUIET = 5 * BEAT_PERIOD

Word = Literal["claim", "beat", "halting", "release", "ready", "watching", "tripped", "standby", "stop"]


class Note(NamedTuple):
    word: str
    runner: int  # the token of the runner that speaks or is spoken of
    mapping: bool = False  # it maps and has sent no goal, so whoever moves the robot is a person


class Channel:
    """With `services`, it also hears those whose words come only by way of the robot's replies."""

    def __init__(self, bus: "Bus", services: "Services | None" = None) -> None:
        self._services = services
        self._reader = bus.reader(topics.WATCH, depth=256)
        self._writer = bus.writer(topics.WATCH)
        self._said: dict[Note, float] = {}

    def say(self, word: Word, runner: int = 0, *, mapping: bool = False) -> None:
        self._writer.write(cdr.pack_string(f"{word} {runner}{' mapping' if mapping else ''}"))

    def repeat(self, word: Word, runner: int = 0) -> None:
        """Says it unless it was said less than a beat ago."""
        now = clock.now()
        self._said = {note: when for note, when in self._said.items() if now < when + 0.9 * BEAT_PERIOD}
        if Note(word, runner) not in self._said:
            self._said[Note(word, runner)] = now
            self.say(word, runner)

    def hear(self) -> list[Note]:
        notes = []
        while self._services and self._services.overheard:
            notes.append(Note(*self._services.overheard.popleft()))
        for sample in self._reader.take():
            try:
                word, runner, *remarks = cdr.unpack_string(sample).split()
                notes.append(Note(word, int(runner), "mapping" in remarks))
            except cdr.MALFORMED:
                continue
        return notes
