"""Decodes a file that may be in a legacy code page. In doubt it is refused, since a garbled name would be worse."""

import re

from g1bt.common.errors import BadInput
from g1bt.syntax.wording import quote

# Western text has accents here and there. Other scripts read as cp1252 are runs of them, and of symbols.
_WESTERN_ACCENTS = re.compile("[äöüßéèêëàâçñáíóúôîïûùåæøãõìòœ]{1,2}", re.IGNORECASE)
_WESTERN_STANDALONE_CHARACTERS = ("à", "°", "€", "’", "“", "”", "–", "\xa0")
_NON_ASCII_RUN = re.compile(r"[^\x00-\x7f]+")
_NON_ASCII_WORD = re.compile(rb"[A-Za-z\x80-\xff]*[\x80-\xff][@-\xff]*")

_SAMPLE_BYTES = 200_000
_MIN_NON_ASCII_BYTES = 60
# Coherence is charset_normalizer's measure, from 0 to 1, of how much a text is like a known language.
_MIN_COHERENCE = 0.4
_MIN_COHERENCE_LEAD = 0.1


def decode_legacy(data: bytes, where: str) -> tuple[str, str]:
    """Returns the text and its encoding. Raises BadInput if the encoding is in doubt."""
    as_western = data.decode("cp1252", "replace")
    if _looks_western(as_western):
        return as_western, "cp1252"
    encoding = _detect_code_page(data)
    if encoding is None:
        fix = "name it with --encoding, such as gbk, shift_jis, cp1250, cp1251 or cp1252, or save the file as UTF-8"
        raise BadInput(f"{where}: the file is in a legacy code page, and it is not certain which; {fix}")
    return decode_as(data, encoding, where), encoding


def decode_as(data: bytes, encoding: str, where: str) -> str:
    """Returns the text in that encoding. Raises BadInput."""
    try:
        return data.decode(encoding)
    except LookupError:
        raise BadInput(f"there is no encoding {quote(encoding)}; try one such as cp1252, gbk or shift_jis") from None
    except UnicodeError:
        raise BadInput(f"{where}: the file is not in the encoding {encoding}; try another with --encoding") from None


def _detect_code_page(data: bytes) -> str | None:
    """Returns the likeliest encoding, or None if there is too little evidence or a rival gives another text."""
    from charset_normalizer import from_bytes

    # The digits and separators are the same in every code page, and would only drown the evidence.
    words = b" ".join(dict.fromkeys(_NON_ASCII_WORD.findall(data[:_SAMPLE_BYTES])))
    matches = list(from_bytes(words))
    non_ascii_bytes = sum(1 for byte in words if byte >= 0x80)
    if not matches or non_ascii_bytes < _MIN_NON_ASCII_BYTES:
        return None
    best, *others = matches
    if best.coherence < _MIN_COHERENCE:
        return None
    for other in others:
        is_rival = other.coherence > best.coherence - _MIN_COHERENCE_LEAD and other.chaos <= best.chaos
        if is_rival and str(other) != str(best):
            return None
    return best.encoding


def _looks_western(text: str) -> bool:
    """Returns whether each run of other characters than ASCII is a usual symbol, or one or two accents in a word."""
    for run in _NON_ASCII_RUN.finditer(text):
        if run[0] in _WESTERN_STANDALONE_CHARACTERS:
            continue
        before = text[max(0, run.start() - 1) : run.start()]
        after = text[run.end() : run.end() + 1]
        is_in_a_word = before.isalpha() or after.isalpha()
        if not (is_in_a_word and _WESTERN_ACCENTS.fullmatch(run[0])):
            return False
    return True
