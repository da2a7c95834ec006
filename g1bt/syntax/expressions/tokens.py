"""Parses an expression's text into a syntax tree.

Numbers with units, names in any script and quoted text are replaced with the placeholders `_0`, `_1` and so on, so that
Python's parser sees only operators and brackets. The tree is read, never run.
"""

import ast
import re
from typing import Literal, NamedTuple

from g1bt.syntax.lookalikes import lookalike_hint
from g1bt.syntax.units import NUMBER_PATTERN, UNITS
from g1bt.syntax.wording import listing, quote

_MAX_EXPRESSION_CHARS = 1000
_MAX_TOKENS = 200

_UNIT = "|".join(re.escape(unit) for unit in sorted(UNITS, key=len, reverse=True) if unit != "%")
_KEYWORD = r"(?:and|or|not|in)\b"
# A % with an operand after it is the remainder.
_PERCENT = rf"%(?!\s*(?!{_KEYWORD})[\w$(.])"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<number>{NUMBER_PATTERN}(?:\s*(?:(?:{_UNIT})(?![\w(])|{_PERCENT}))?(?![\w.]))
      | (?P<text>'[^']*'|"[^"]*")
      | (?P<keyword>{_KEYWORD})
      | \$\{{(?P<braced>[\w.]+)\}}
      | \$?(?P<name>\w+(?:\.\w+)*)
      | (?P<operator>[=!<>]=|\*\*|//|[-+*/%<>()\[\],])
    )""",
    re.VERBOSE,
)
_FIXES_BY_CHARACTER = {
    "=": "compare with ==",
    "&": "write 'and'",
    "|": "write 'or'",
    "!": "write 'not'",
    "^": "write ** for a power",
    "{": "write names bare or as $name",
    "'": "a quote is not closed",
    '"': "a quote is not closed",
}


class Token(NamedTuple):
    """An operand of an expression. Quoted text is without its quotes, and a name without its $."""

    kind: Literal["number", "text", "name"]
    text: str


def parse_expression(text: str) -> tuple[ast.expr, dict[str, Token]]:
    """Returns the syntax tree, and the operand for each placeholder in it. Raises ValueError with the fix."""
    text = text.strip()
    if not text:
        raise ValueError("expected an expression such as 'battery < 20', and there is none")
    python_words, operands = _tokenise(text)
    try:
        return ast.parse(" ".join(python_words), mode="eval").body, operands
    except (SyntaxError, MemoryError, RecursionError):
        has_only_names = all(word in operands and operands[word].kind == "name" for word in python_words)
        if has_only_names:
            fix = f'write and, or and not in lower case; text needs quotes of its own: "{quote(text)}"'
        else:
            units = listing(UNITS, limit=len(UNITS))
            fix = f"check the brackets, and that an operator stands between values (units: {units})"
        raise ValueError(f"cannot read the expression {quote(text)}; {fix}") from None


def _tokenise(text: str) -> tuple[list[str], dict[str, Token]]:
    """Returns the words for Python's parser, and the operand for each placeholder among them."""
    python_words: list[str] = []
    operands: dict[str, Token] = {}
    index = 0
    while index < len(text):
        if len(text) > _MAX_EXPRESSION_CHARS or len(python_words) > _MAX_TOKENS:
            limit = f"{_MAX_EXPRESSION_CHARS} characters or {_MAX_TOKENS} terms"
            raise ValueError(f"the expression is longer than the limit of {limit}; split it with set")
        match = _TOKEN.match(text, index)
        if match is None:
            char = text[index:].lstrip()[0]
            fix = lookalike_hint(char) or _FIXES_BY_CHARACTER.get(char, "put text in quotes")
            raise ValueError(f"{quote(char)} has no meaning in an expression; {fix}")
        index = match.end()
        group = str(match.lastgroup)
        if group in ("keyword", "operator"):
            python_words.append(match[group])
        else:
            placeholder = f"_{len(operands)}"
            operands[placeholder] = _operand(group, match[group])
            python_words.append(placeholder)
    return python_words, operands


def _operand(group: str, word: str) -> Token:
    if group == "text":
        return Token("text", word[1:-1])
    if group == "number":
        return Token("number", word)
    return Token("name", word)
