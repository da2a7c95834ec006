"""Finds the known name that a misspelt word was meant to be, for "did you mean" hints."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_MAX_CHOICES_COMPARED = 500
_MAX_CHARS_COMPARED = 100
# difflib picks the candidates, which are then held to the stricter rules below.
_MAX_CANDIDATES = 20
_MIN_CANDIDATE_SIMILARITY = 0.5

_MAX_TYPOS = 3
_CHARS_PER_TYPO = 3
_MIN_CHARS_FOR_SEVERAL_TYPOS = 5
_MIN_PREFIX_CHARS = 3
_MAX_SUFFIX_CHARS = 3
_MIN_CHARS_FOR_SHARED_WORDS = 4

# What people write for our keys, signals and values, and what they may mean by it. A meaning counts only where it is
# among the choices.
_SYNONYM_GROUPS = {
    "retry retries tries maxretries numattempts": "attempts",
    "steps body": "do then",
    "actions tasks mission sequence do": "steps do",
    "waypoints points locations poses stops": "places",
    "target goal destination place location pose": "to at",
    "theta heading angle orientation rz": "yaw",
    "condition if trigger": "when",
    "catch except onerror onfailure": "rescue",
    "finally": "always",
    "cleanup teardown": "finally",
    "otherwise": "else",
    "args arguments parameters params": "with params",
    "variables vars": "params",
    "functions subtrees macros": "routines",
    "import imports": "include",
    "message msg question prompt": "text",
    "choices answers": "options",
    "loops rounds times repeat cycles": "laps",
    "wait stay pause": "dwell",
    "label title": "name",
    "radius accuracy threshold": "tolerance",
    "soc charge power": "battery",
    "blocked": "obstacle",
    "time": "elapsed",
    "velocity": "speed",
    "temperature": "motor_temp",
    "highwave wavehand waveabovehead": "wave",
    "handshake": "shake_hand",
}
_SYNONYMS = {word: meanings.split() for words, meanings in _SYNONYM_GROUPS.items() for word in words.split()}


def closest(word: str, choices: Iterable[str]) -> str | None:
    """Returns the choice that the word is a typo or a synonym of, or None: no hint is better than a wrong one."""
    if not word:
        return None
    known = list(choices)
    for choice in known:
        if choice.casefold() == word.casefold():
            return choice
    if same := match_ignoring_style(word, known):
        return same
    for meaning in _SYNONYMS.get(_without_separators(word), ()):
        if meaning in known:
            return meaning
    return _closest_by_spelling(word, known)


def match_ignoring_style(word: str, choices: Iterable[str]) -> str | None:
    """Returns the choice that differs only in letter case and in how its words are joined, if there is one."""
    wanted = _without_separators(word)
    if not wanted:
        return None
    return next((choice for choice in choices if _without_separators(choice) == wanted), None)


def _closest_by_spelling(word: str, choices: list[str]) -> str | None:
    typed = _normalised(word)
    choices_by_name = {_normalised(choice): choice for choice in choices[:_MAX_CHOICES_COMPARED]}
    candidates = difflib.get_close_matches(typed, choices_by_name, _MAX_CANDIDATES, _MIN_CANDIDATE_SIMILARITY)
    for name in candidates:
        if _count_typos(typed, name) <= 1:
            return choices_by_name[name]
    for name in candidates:
        if _has_few_typos(typed, name) or _differs_in_ending(typed, name) or _shares_words(typed, name):
            return choices_by_name[name]
    return None


def _normalised(word: str) -> str:
    """Returns the word in lower case, with underscores for its spaces and hyphens."""
    return re.sub(r"[ -]", "_", unicodedata.normalize("NFKC", word[:_MAX_CHARS_COMPARED]).casefold())


def _without_separators(word: str) -> str:
    return _normalised(word).replace("_", "")


def _has_few_typos(typed: str, name: str) -> bool:
    """Returns whether two long words differ in few letters for their length. A wrong first letter allows one fewer."""
    shorter, longer = sorted((typed, name), key=len)
    if len(shorter) < _MIN_CHARS_FOR_SEVERAL_TYPOS:
        return False
    allowed = len(longer) // _CHARS_PER_TYPO
    if typed[0] != name[0]:
        allowed -= 1
    return _count_typos(typed, name) <= min(_MAX_TYPOS, allowed)


def _differs_in_ending(typed: str, name: str) -> bool:
    """Returns whether the typed word is the name cut short, or the name with a few more letters."""
    shorter, longer = sorted((typed, name), key=len)
    if len(shorter) < _MIN_PREFIX_CHARS or not longer.startswith(shorter):
        return False
    return shorter == typed or len(longer) - len(shorter) <= _MAX_SUFFIX_CHARS


def _shares_words(typed: str, name: str) -> bool:
    """Returns whether the longer of the two has every word of the shorter, as `motor_temp` has `temp`."""
    shorter, longer = sorted((typed, name), key=len)
    return len(shorter) >= _MIN_CHARS_FOR_SHARED_WORDS and _words_in(shorter) <= _words_in(longer)


def _words_in(name: str) -> set[str]:
    return set(re.split(r"[_.]", name))


def _count_typos(typed: str, name: str) -> int:
    """Returns how many letters are missing, added, wrong or swapped with a neighbour (the Damerau distance)."""
    # Any single letter is one typo away from any other, which would make for wrong hints.
    if min(len(typed), len(name)) < 2:
        return 2
    # Entry j of a row is the distance from the typed letters so far to the name's first j letters.
    row_before_last: list[int] = []
    last_row = list(range(len(name) + 1))
    for i, letter in enumerate(typed):
        row = [i + 1]
        for j, wanted in enumerate(name):
            if_added = last_row[j + 1] + 1
            if_missing = row[j] + 1
            if_aligned = last_row[j] if letter == wanted else last_row[j] + 1
            distance = min(if_added, if_missing, if_aligned)
            is_swap = i > 0 and j > 0 and letter == name[j - 1] and wanted == typed[i - 1]
            if is_swap:
                distance = min(distance, row_before_last[j - 1] + 1)
            row.append(distance)
        row_before_last, last_row = last_row, row
    return last_row[-1]
