"""What a visitor meant, from what the robot's speech recognition reports."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

_WORD = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]|[^\W_\u3040-\u30ff\u3400-\u9fff]+")
_DENIALS = frozenset({"not", "no", "don", "never", "except", "nicht", "kein", "keine", "pas", "不", "别"})
_ALIKE = 0.84
_SHORTEST_SENTENCE = 3


def words_of(text: str) -> list[str]:
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(sign))
    return _WORD.findall(plain)


def is_an_echo(heard: str, said: Iterable[str], options: Sequence[str]) -> bool:
    """Of the robot's own voice. An option by itself is an answer, even if the question names it."""
    words = words_of(heard)
    if words in map(words_of, options):
        return False
    for text in said:
        shared = sum(
            block.size for block in SequenceMatcher(None, words, words_of(text), autojunk=False).get_matching_blocks()
        )
        if (
            shared >= _SHORTEST_SENTENCE
            and shared >= 0.8 * len(words)
            and (shared > 3 or shared == len(words_of(text)))
        ):
            return True
    return False


def is_noise(heard: str, options: Sequence[str]) -> bool:
    """The recogniser invents short words out of noise."""
    return len(words_of(heard)) < (_SHORTEST_SENTENCE if options else 2) and not options_in(heard, options)


def options_in(heard: str, options: Sequence[str]) -> list[str]:
    """Those that the sentence asks for. One that is only part of another, or is denied, does not count."""
    words = words_of(heard)
    spans: dict[str, range] = {}
    for option in options:
        wanted = words_of(option)
        for start in range(len(words)):
            for end in {start + len(wanted), start + len(wanted) + 1} if wanted else ():
                if end <= len(words) and _sounds_like(words[start:end], wanted):
                    spans.setdefault(option, range(start, end))
    whole = {
        option: span for option, span in spans.items() if not any(set(span) < set(other) for other in spans.values())
    }
    taken = {index for span in whole.values() for index in span}
    denials = {index for index, word in enumerate(words) if word in _DENIALS and index not in taken}
    return [option for option, span in whole.items() if denials.isdisjoint(range(span.start - 5, span.start))]


def _sounds_like(words: list[str], wanted: list[str]) -> bool:
    spoken, written = "".join(words), "".join(wanted)
    if spoken == written or len(words) != len(wanted):
        return spoken == written
    # "Lab one" must not pass for "lab two", so each word is judged by itself.
    return all(
        a == b or (len(b) > 4 and SequenceMatcher(None, a, b).ratio() >= _ALIKE)
        for a, b in zip(words, wanted, strict=True)
    )
