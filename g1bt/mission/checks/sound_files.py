"""A sound file that is missing or unreadable is found before the robot moves."""

from collections.abc import Iterable
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.steps.builtin.sounds import Play, path_of
from g1bt.steps.declaration import Statement
from g1bt.syntax.document import position_of
from g1bt.syntax.file_access import check_file_access
from g1bt.syntax.problems import Problems


def check_sound_files(statements: Iterable[Statement], problems: Problems) -> None:
    seen = set()
    for statement in statements:
        for step in statement.known_steps:
            if isinstance(step, Play) and (path := path_of(statement, step.file)) not in seen:
                from g1bt.common.sound import check_sound_file

                seen.add(path)
                check_file_access(Path(path))
                try:
                    check_sound_file(Path(path))
                except BadInput as error:
                    problems.error(position_of(statement.fields["file"], statement.at), str(error))
