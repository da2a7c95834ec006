"""`g1bt import` turns files of poses into a site file."""

import argparse
import sys
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.maps.imports.files import import_files
from g1bt.syntax.streams import print_utf8
from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import plural, printable

_MAX_NOTES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="poses in CSV, JSON, YAML or text")
    parser.add_argument("--encoding", metavar="NAME", help="such as gbk, where it cannot be told")
    parser.add_argument("--quaternion", choices=("xyzw", "wxyz"), help="their order, where it cannot be told")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write a site file, not standard output")
    parser.add_argument("--force", action="store_true", help="replace the output file if it exists")


def main(args: argparse.Namespace) -> int:
    output = args.output
    if output is not None:
        _refuse_to_overwrite(output, args.files, force=args.force)
    imported = import_files(args.files, args.encoding, args.quaternion)
    _print_notes(list(imported.notes))
    if output is None:
        print_utf8(imported.as_yaml())
        return 0
    output.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(output, imported.as_yaml())
    found = f"{plural(len(imported.places), 'place')} and {plural(len(imported.paths), 'path')}"
    print(printable(f"Wrote {found} to {output}. Take it into a mission with `include`."), file=sys.stderr)
    return 0


def _refuse_to_overwrite(output: Path, inputs: list[Path], *, force: bool) -> None:
    """Raises BadInput if the output exists. `force` allows that, unless it is one of the inputs."""
    if not output.exists():
        return
    if any(path.exists() and output.samefile(path) for path in inputs):
        raise BadInput(f"{output} is one of the files to import; give the output another name")
    if not force:
        raise BadInput(f"{output} exists; choose another name, or add --force to replace it")


def _print_notes(notes: list[str]) -> None:
    for note in notes[:_MAX_NOTES]:
        print(printable(f"note: {note}"), file=sys.stderr)
    if len(notes) > _MAX_NOTES:
        print(f"note: and {len(notes) - _MAX_NOTES:,} more", file=sys.stderr)
