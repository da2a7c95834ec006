"""`g1bt init` makes a working folder with the examples."""

import argparse
import shlex
from pathlib import Path

from g1bt.mission.schema import schema_text
from g1bt.steps.registry import load_steps
from g1bt.syntax.wording import plural, printable

SCHEMA_FILE = "g1bt.schema.json"

_EXAMPLE_FOLDERS = ("missions", "config", "behaviours")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if need be; nothing in it is overwritten")


def main(args: argparse.Namespace) -> int:
    folder = args.folder
    files = _example_files()
    written_count = 0
    for name, content in files.items():
        if _write_if_new(folder / name, content):
            written_count += 1

    kept_count = len(files) - written_count
    kept = f", and kept {kept_count} that were there" if kept_count else ""
    location = "here"
    next_command = "g1bt run patrol.yaml"
    if not folder.samefile("."):
        location = f"in {folder}"
        next_command = f"cd {shlex.quote(str(folder))} && {next_command}"
    print(printable(f"Wrote {plural(written_count, 'file')} {location}{kept}. Next:"))
    print(printable(f"  {next_command}"))
    return 0


def _example_files() -> dict[Path, bytes]:
    """Returns the content of each file of a new working folder, by its path in there."""
    package = Path(__file__).parents[1]
    # The build copies the examples into the package; in a checkout they lie beside it.
    examples = package / "examples" if (package / "examples").is_dir() else package.parent
    files = {
        path.relative_to(examples): path.read_bytes()
        for folder in _EXAMPLE_FOLDERS
        for path in sorted((examples / folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    files[Path(SCHEMA_FILE)] = schema_text(load_steps(examples / "behaviours")).encode()
    return files


def _write_if_new(path: Path, content: bytes) -> bool:
    """Returns whether the file was written. One that exists is left as it is."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True
