"""The text of a file that may be in a legacy code page. A garbled name is worse than a question."""

import re

from g1bt.common.errors import BadInput
from g1bt.syntax.wording import quote

_WESTERN = "äöüßéèêëàâçñáíóúôîïûùåæøãõìòœ"
# Western text has accents here and there. Other scripts read as cp1252 are runs of them, and of signs.
_ACCENTS = re.compile(f"[{_WESTERN}]{{1,2}}", re.IGNORECASE)
_SIGNS = ("à", "°", "€", "’", "“", "”", "–", "\xa0")
_ENOUGH_TO_TELL = 60
_COHERENT = 0.4


def decode_legacy(data: bytes, where: str) -> tuple[str, str]:
    """The text and its encoding. Raises BadInput where that is in doubt."""
    western = data.decode("cp1252", "replace")
    if _is_western(western):
        return western, "cp1252"
    from charset_normalizer import from_bytes

    # The digits and separators are the same in every code page, and would only drown the evidence.
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][@-\xff]*", data[:200_000])))
    matches = list(from_bytes(words))
    best = matches[0] if matches else None
    if best and best.coherence >= _COHERENT and sum(byte > 127 for byte in words) >= _ENOUGH_TO_TELL:
        rivals = [
            match for match in matches[1:] if match.coherence > best.coherence - 0.1 and match.chaos <= best.chaos
        ]
        if all(str(rival) == str(best) for rival in rivals):
            return decode_as(data, best.encoding, where), best.encoding
    fix = "name it with --encoding, such as gbk, shift_jis, cp1250, cp1251 or cp1252, or save the file as UTF-8"
    raise BadInput(f"{where}: the file is in a legacy code page, and it is not certain which; {fix}")


def decode_as(data: bytes, encoding: str, where: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise BadInput(f"there is no encoding {quote(encoding)}; try one such as cp1252, gbk or shift_jis") from None
    except UnicodeError:
        raise BadInput(f"{where}: the file is not in the encoding {encoding}; try another with --encoding") from None


def _is_western(text: str) -> bool:
    def fits(run: re.Match[str]) -> bool:
        beside = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        return run[0] in _SIGNS or bool(_ACCENTS.fullmatch(run[0]) and any(map(str.isalpha, beside)))

    return all(map(fits, re.finditer(r"[^\x00-\x7f]+", text)))
