"""Finds the command and turns errors into messages and exit codes.

A command is a module of this package with `add_arguments(parser)` and `main(args) -> int`. Only the one that is asked
for is imported, which keeps start-up short.
"""

import argparse
import codecs
import gc
import glob
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from types import ModuleType

from g1bt.common.errors import BadInput, G1btError
from g1bt.syntax.streams import redirect_to_null
from g1bt.syntax.wording import printable

COMMANDS = {
    "run": "check a mission, then run it in the simulator or on a robot",
    "serve": "keep a console open, to start missions from a browser or a phone",
    "check": "find every mistake in mission files",
    "show": "draw a mission's tree or route",
    "help": "show a step's example and fields",
    "init": "make a working folder with examples",
    "schema": "print the JSON Schema for editors",
    "sim": "serve the simulated robot over loopback DDS",
    "doctor": "see what the robot delivers, and why something is missing",
    "stop": "stop the robot, whoever started it",
    "watchdog": "stop the robot when a runner dies or its link is lost",
    "teach": "record places and paths from where the robot stands",
    "import": "turn CSV, JSON or Nav2 places into mission YAML",
    "map": "turn a point cloud into an editable floor plan",
    "test": "run scenario files",
    "stress": "run a mission through seeded random faults",
    "replay": "execute a record again and compare the decisions",
    "view": "browse a record",
    "export": "write a record as HTML, CSV or MCAP",
}


_PLAINER = "g1bt.plainer"
_ASCII = {"├": "|", "└": "`", "│": "|", "─": "-", "…": "...", "→": "->", "°": " deg", "±": "+-", "·": "-"}


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """For a console in a legacy code page."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_ASCII.get(sign) or sign.encode("ascii", "backslashreplace").decode() for sign in lacking), error.end


def _expanded(argv: list[str]) -> list[str]:
    """The shells of Windows pass a pattern on as it is."""
    words = []
    for before, word in zip(["", *argv], argv, strict=False):
        pattern = glob.has_magic(word) and before != "--set" and not word.startswith("-") and not os.path.lexists(word)
        words += (pattern and sorted(glob.glob(word))) or [word]  # noqa: PTH207
    return words


def main(argv: Sequence[str] | None = None) -> int:
    codecs.register_error(_PLAINER, _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_PLAINER)
    try:
        return _dispatch(_expanded(list(sys.argv[1:] if argv is None else argv)), own_process=argv is None)
    except G1btError as error:
        print(printable(str(error), lines=True), file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        redirect_to_null(sys.stdout)
        redirect_to_null(sys.stderr)
        return 128 + 13
    except OSError as error:
        print(printable(f"{error.filename or 'g1bt'}: {error.strerror or error}"), file=sys.stderr)
        return BadInput.exit_code


def _dispatch(argv: list[str], *, own_process: bool) -> int:
    if len(argv) == 2 and argv[0] == "help" and argv[1] in COMMANDS and argv[1] != "check":  # check is a step too
        argv = [argv[1], "--help"]
    parser = argparse.ArgumentParser(prog="g1bt", description="Mission scripting for the Unitree G1.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if argv[:1] == [name]:
            module = _load_command(name, own_process)
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print(f"g1bt {version('g1bt')}")
        return 0
    if args.command is None:
        parser.print_help()
        return BadInput.exit_code
    return int(args.main(args))


def _load_command(name: str, own_process: bool) -> ModuleType:
    """Imported code lives to the end. Keeping the collector off it shortens start-up, and its pauses during a run."""
    if own_process:
        gc.disable()
    module = importlib.import_module(f"g1bt.cli.{'import_' if name == 'import' else name}")
    if own_process:
        gc.freeze()
        gc.enable()
    return module
