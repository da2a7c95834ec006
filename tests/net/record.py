"""Runs the net's cases with whichever g1bt is on the path: python record.py CASES RECORDS [NAME ...]

This uses only the command line, so it works with every release.
"""

import contextlib
import io
import json
import os
import shutil
import sys
from pathlib import Path

from g1bt.cli.main import main


def run(name, *arguments):
    """Runs g1bt, and leaves its record as NAME.jsonl. A run that is refused leaves none."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        exit_code = main(["run", *arguments, "--runs-dir", name])
    for record in Path(name).glob("*.jsonl"):
        # The record's name has the time of day, and its photos are named after it.
        text = record.read_text(encoding="utf-8").replace(record.stem, "RECORD")
        Path(f"{name}.jsonl").write_text(text, encoding="utf-8")
    shutil.rmtree(name, ignore_errors=True)
    return exit_code


def cut_short(record, seconds):
    """Leaves the record as a kill at that time would."""
    header, *lines = record.read_bytes().splitlines(keepends=True)
    ticks = [line for line in lines if json.loads(line).get("t", float("inf")) < seconds]
    killed = record.with_name("killed.part")
    killed.write_bytes(b"".join([header, *ticks]))
    return killed


def record_case(plan):
    seed = f"--seed={plan['seed']}"
    exit_code = run("first", "mission.yaml", seed)
    if plan["killed_at"] is not None:
        run("resumed", "--resume", str(cut_short(Path("first.jsonl"), plan["killed_at"])), seed)
    elif exit_code != 0:
        run("resumed", "--resume", "first.jsonl", seed)


if __name__ == "__main__":
    cases, records = Path(sys.argv[1]), Path(sys.argv[2])
    for case in sys.argv[3:]:
        os.chdir(shutil.copytree(cases / case, records / case))
        record_case(json.loads(Path("plan.json").read_text()))
