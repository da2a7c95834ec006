"""Renders the blocks of the reference, as Markdown for its page or as plain text for the terminal."""

import re
import shutil
import textwrap
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

# In characters.
_MIN_TEXT_WIDTH = 60
_MAX_TEXT_WIDTH = 120
_ASSUMED_TERMINAL_WIDTH = 100
# A column other than the last is wrapped at this share of the width, but never below _MIN_WRAPPED_COLUMN_WIDTH.
_COLUMNS_PER_WIDTH = 5
_MIN_WRAPPED_COLUMN_WIDTH = 20
_COLUMN_GAP = "  "
_MARKDOWN_LINK = re.compile(r"\[(?P<text>[^]]+)\]\([^)]+\)")


class ExampleBlock(NamedTuple):
    """Some steps in YAML, which keep their lines."""

    text: str


class TableBlock(NamedTuple):
    """A table whose cells are Markdown."""

    heading: tuple[str, ...]
    rows: list[tuple[str, ...]]


# Plain text is one or more paragraphs of Markdown.
Block = str | ExampleBlock | TableBlock


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block_as_markdown, blocks))


def as_terminal_text(blocks: Iterable[Block]) -> str:
    """Returns the blocks without their markup, wrapped to the terminal's width."""
    columns = shutil.get_terminal_size((_ASSUMED_TERMINAL_WIDTH, 0)).columns
    width = min(_MAX_TEXT_WIDTH, max(_MIN_TEXT_WIDTH, columns - 1))
    return "\n\n".join(_block_as_text(block, width) for block in blocks)


def _block_as_markdown(block: Block) -> str:
    if isinstance(block, ExampleBlock):
        return f"```yaml steps\n{block.text}\n```"
    if isinstance(block, TableBlock):
        rule = ["---" for _ in block.heading]
        return "\n".join(f"| {' | '.join(row)} |" for row in (block.heading, rule, *block.rows))
    return block


def _block_as_text(block: Block, width: int) -> str:
    if isinstance(block, ExampleBlock):
        return textwrap.indent(block.text, "  ")
    if isinstance(block, TableBlock):
        return _table_as_text(block, width)
    return "\n\n".join(textwrap.fill(_without_markup(paragraph), width) for paragraph in block.split("\n\n"))


def _table_as_text(table: TableBlock, width: int) -> str:
    rows = [[_without_markup(cell) for cell in row] for row in (table.heading, *table.rows)]
    column_widths = _column_widths(rows, width)
    lines = []
    for row in rows:
        wrapped_cells = map(textwrap.wrap, row, column_widths)
        for pieces in zip_longest(*wrapped_cells, fillvalue=""):
            lines.append(_COLUMN_GAP.join(map(str.ljust, pieces, column_widths)).rstrip())
    return "\n".join(lines)


def _column_widths(rows: list[list[str]], width: int) -> list[int]:
    """Returns the width of each column. The last one gets all that the others leave."""
    limit = max(_MIN_WRAPPED_COLUMN_WIDTH, width // _COLUMNS_PER_WIDTH)
    *first_columns, _ = zip(*rows, strict=True)
    widths = [min(limit, max(map(len, column))) for column in first_columns]
    return [*widths, width - sum(widths) - len(_COLUMN_GAP) * len(widths)]


def _without_markup(markdown: str) -> str:
    return _MARKDOWN_LINK.sub(r"\g<text>", markdown).replace("`", "")
