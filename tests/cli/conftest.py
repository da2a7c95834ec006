import io
from typing import NamedTuple

import pytest

from g1bt.cli.main import main


class CommandResult(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def g1bt_command(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO())

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            code = exit.code
        return CommandResult(code, *capsys.readouterr())

    return run
