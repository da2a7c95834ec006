"""A sound file that is missing or unreadable is found before the robot moves."""

from collections.abc import Iterable
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.steps.builtin.sounds import Play, path_of
from g1bt.steps.declaration import Statement
from g1bt.syntax.document import position
from g1bt.syntax.problems import Problems
from g1bt.syntax.reach import admit


def check_sound_files(statements: Iterable[Statement], problems: Problems) -> None:
    seen = set()
    for statement in statements:
        for step in statement.known_steps:
            if isinstance(step, Play) and (path := path_of(statement, step.file)) not in seen:
                from g1bt.common.sound import inspect_file

                seen.add(path)
                admit(Path(path))
                try:
                    inspect_file(Path(path))
                except BadInput as error:
                    problems.error(position(statement.fields["file"], statement.at), str(error))
