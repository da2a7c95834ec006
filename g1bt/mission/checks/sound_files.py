"""Finds a sound file that is missing or unreadable, before the robot moves."""

from collections.abc import Iterable
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.steps.builtin.sounds import position_of_sound_file, sound_files_of
from g1bt.steps.declaration import Statement
from g1bt.syntax.file_access import check_file_access
from g1bt.syntax.problems import Problems


def check_sound_files(statements: Iterable[Statement], problems: Problems) -> None:
    """Reports each bad file once, at the first step that plays it."""
    checked = set()
    for statement in statements:
        for path in sound_files_of(statement):
            if path not in checked:
                checked.add(path)
                _check_file(Path(path), statement, problems)


def _check_file(path: Path, statement: Statement, problems: Problems) -> None:
    from g1bt.common.sound import check_sound_file  # most missions play no file, and need not wait for this import

    check_file_access(path)
    try:
        check_sound_file(path)
    except BadInput as error:
        problems.error(position_of_sound_file(statement), str(error))
