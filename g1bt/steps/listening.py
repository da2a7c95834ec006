"""Works out what a visitor meant, from what the robot's speech recognition reports."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

# Japanese and Chinese have no spaces, so each of their characters counts as a word.
_WORD = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]|[^\W_\u3040-\u30ff\u3400-\u9fff]+")
_NEGATIONS = frozenset({"not", "no", "don", "never", "except", "nicht", "kein", "keine", "pas", "不", "别"})
# A negation denies an option that begins within this many words after it.
_NEGATION_REACH_WORDS = 5

# A word of at least this length may be misheard, as long as it stays this similar.
_MIN_MISHEARD_WORD_LENGTH = 5
_MIN_WORD_SIMILARITY = 0.84

# Anything shorter that names no option is noise.
_MIN_SENTENCE_WORDS = 3
_MIN_FREE_ANSWER_WORDS = 2  # for a question without options

# An echo repeats this many of the robot's words. One fewer will do if that is all that the robot has said.
_MIN_ECHO_WORDS = 4
_MIN_WHOLE_ECHO_WORDS = 3
# And they make up this much of what was heard.
_MIN_ECHO_FRACTION = 0.8


def is_an_echo(heard: str, said: Iterable[str], options: Sequence[str]) -> bool:
    """Whether the robot has heard its own voice. An option by itself is an answer, even if the question names it."""
    heard_words = _words_of(heard)
    if heard_words in map(_words_of, options):
        return False
    return any(_repeats(heard_words, _words_of(sentence)) for sentence in said)


def is_noise(heard: str, options: Sequence[str]) -> bool:
    """Whether it is too short to be an answer. The recogniser invents short words out of noise."""
    min_words = _MIN_SENTENCE_WORDS if options else _MIN_FREE_ANSWER_WORDS
    return len(_words_of(heard)) < min_words and not options_in(heard, options)


def options_in(heard: str, options: Sequence[str]) -> list[str]:
    """Returns the options that the sentence asks for. One that is only part of another, or is denied, is left out."""
    words = _words_of(heard)
    all_spans = {option: span for option in options if (span := _find_option(_words_of(option), words))}
    spans = {option: span for option, span in all_spans.items() if not _is_part_of_another(span, all_spans.values())}
    # A word such as "no" denies nothing where it belongs to an option.
    indexes_of_options = {index for span in spans.values() for index in span}
    negations = {index for index, word in enumerate(words) if word in _NEGATIONS} - indexes_of_options
    return [option for option, span in spans.items() if not _is_denied(span, negations)]


def _words_of(text: str) -> list[str]:
    """Returns the words in lower case, and without their accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return _WORD.findall("".join(char for char in decomposed if not unicodedata.combining(char)))


def _repeats(heard: list[str], said: list[str]) -> bool:
    blocks = SequenceMatcher(None, heard, said, autojunk=False).get_matching_blocks()
    shared_words = sum(block.size for block in blocks)
    min_words = _MIN_WHOLE_ECHO_WORDS if shared_words == len(said) else _MIN_ECHO_WORDS
    return shared_words >= min_words and shared_words >= _MIN_ECHO_FRACTION * len(heard)


def _find_option(option: list[str], words: list[str]) -> range | None:
    """Returns the indexes of the first words that sound like the option. One of its words may be heard as two."""
    if not option:
        return None
    for start in range(len(words)):
        for end in (start + len(option), start + len(option) + 1):
            if end <= len(words) and _sounds_like(words[start:end], option):
                return range(start, end)
    return None


def _is_part_of_another(span: range, spans: Iterable[range]) -> bool:
    return any(set(span) < set(other) for other in spans)


def _is_denied(span: range, negations: set[int]) -> bool:
    return not negations.isdisjoint(range(span.start - _NEGATION_REACH_WORDS, span.start))


def _sounds_like(heard: list[str], option: list[str]) -> bool:
    if "".join(heard) == "".join(option):
        return True
    # "Lab one" must not pass for "lab two", so each word is judged by itself.
    return len(heard) == len(option) and all(map(_word_sounds_like, heard, option))


def _word_sounds_like(heard: str, written: str) -> bool:
    if len(written) < _MIN_MISHEARD_WORD_LENGTH:
        return heard == written
    return SequenceMatcher(None, heard, written).ratio() >= _MIN_WORD_SIMILARITY
