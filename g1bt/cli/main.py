"""Finds the command and turns errors into messages and exit codes.

A command is a module of this package with `add_arguments(parser)` and `main(args) -> int`. Only the one that is asked
for is imported, which keeps start-up short.
"""

import argparse
import gc
import importlib
import signal
import sys
from collections.abc import Sequence
from types import ModuleType

from g1bt.cli.portability import expand_patterns, fall_back_to_ascii
from g1bt.common.errors import SIGNAL_EXIT_BASE, SIGPIPE, BadInput, G1btError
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
# `import` is a word of Python's, so no module can be imported by that name.
_MODULES_BY_COMMAND = {"import": "import_"}
# `g1bt help` shows the step of this name, and not the command.
_COMMANDS_THAT_ARE_STEPS = ("check",)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit code. Without `argv`, it runs that of this process."""
    fall_back_to_ascii()
    try:
        arguments = expand_patterns(sys.argv[1:] if argv is None else argv)
        return _dispatch(arguments, own_process=argv is None)
    except G1btError as error:
        print(printable(str(error), lines=True), file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return SIGNAL_EXIT_BASE + signal.SIGINT
    except BrokenPipeError:
        redirect_to_null(sys.stdout)
        redirect_to_null(sys.stderr)
        return SIGNAL_EXIT_BASE + SIGPIPE
    except OSError as error:
        print(printable(f"{error.filename or 'g1bt'}: {error.strerror or error}"), file=sys.stderr)
        return BadInput.exit_code


def _dispatch(argv: list[str], *, own_process: bool) -> int:
    match argv:
        case ["help", topic] if topic in COMMANDS and topic not in _COMMANDS_THAT_ARE_STEPS:
            argv = [topic, "--help"]
    parser = _build_parser(argv[0] if argv else None, own_process=own_process)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print(f"g1bt {version('g1bt')}")
        return 0
    if args.command is None:
        parser.print_help()
        return BadInput.exit_code
    return int(args.main(args))


def _build_parser(chosen_command: str | None, *, own_process: bool) -> argparse.ArgumentParser:
    """Returns a parser that lists every command, and knows the arguments of the chosen one."""
    parser = argparse.ArgumentParser(prog="g1bt", description="Mission scripting for the Unitree G1.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=sentence)
        if name == chosen_command:
            module = _import_command(name, own_process=own_process)
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser


def _import_command(name: str, *, own_process: bool) -> ModuleType:
    """Returns the command's module.

    Imported code lives to the end. Keeping the garbage collector off it shortens start-up, and the collector's pauses
    during a run. In another program's process the collector is left alone.
    """
    if own_process:
        gc.disable()
    module = importlib.import_module(f"g1bt.cli.{_MODULES_BY_COMMAND.get(name, name)}")
    if own_process:
        gc.freeze()
        gc.enable()
    return module
