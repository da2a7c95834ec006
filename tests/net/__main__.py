"""make net: checks that a change has not altered what g1bt does.

Generated missions are run and recorded by an earlier revision. Each record must replay here with the same requests and
events. Each mission is also run here, and must leave the same record.
"""

import argparse
import contextlib
import io
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from g1bt.cli.main import main as g1bt
from g1bt.testing.stress.scenario_yaml import as_yaml
from g1bt.testing.workers import share_out, usable_cores
from tests.net.compare import first_difference
from tests.releases import LAST_RELEASE, ROOT, environment_for, export
from tests.sweeps.generated import make_case

_CACHE = ROOT / ".net_cache"


def write_case(folder, seed, number):
    """The sweep's case as a mission file, with its faults under `simulation`."""
    case = make_case(seed, number)
    day = yaml.load(case.day, Loader=yaml.BaseLoader)
    cut_at, how = case.cut or (None, "")
    stop_at = f"{cut_at}s" if "stop" in how else None
    stops = [{"at": time, "operator": "stop"} for time in (stop_at, day["time_limit"]) if time]
    simulation = {"quirks": day.get("quirks", {}), "events": [*day.get("events", ()), *stops]}
    folder.mkdir(parents=True)
    (folder / "mission.yaml").write_text(case.site + case.mission + as_yaml({"simulation": simulation}), "utf-8")
    (folder / "plan.json").write_text(json.dumps({"seed": day["seed"], "killed_at": cut_at if "kill" in how else None}))


def record(source, cases, records):
    """Runs every case with the package in `source`."""
    names = sorted(case.name for case in cases.iterdir())
    command = [sys.executable, ROOT / "tests/net/record.py", cases, records]
    cores = usable_cores()
    workers = [
        subprocess.Popen([*command, *names[core::cores]], env=environment_for(source), stdin=subprocess.DEVNULL)
        for core in range(cores)
    ]
    exit_codes = [worker.wait() for worker in workers]
    if any(exit_codes):
        raise SystemExit(f"the cases could not be run with {source}")


def recorded_by(revision, seed, runs):
    """The folder with the cases and that revision's records. It is kept for the next time."""
    commit = subprocess.check_output(["git", "rev-parse", "--short", revision], cwd=ROOT, text=True).strip()
    folder = _CACHE / f"{commit}-{seed}-{runs}"
    if not (folder / "complete").exists():
        shutil.rmtree(folder, ignore_errors=True)
        for number in range(runs):
            write_case(folder / "cases" / f"{number:04}", seed, number)
        record(export(commit, folder / "source"), folder / "cases", folder / "records")
        (folder / "complete").touch()
    return folder


def check(pair, pulse):
    """How the later record, or the replay, differs from the earlier record. Empty if neither does."""
    before, after = pair
    if not (before.exists() and after.exists()):
        return "only one of the two resumed the run"
    with contextlib.redirect_stdout(io.StringIO()) as told:
        if g1bt(["replay", str(before)]) != 0:
            return told.getvalue()
    return first_difference(before, after) or ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--base", default=LAST_RELEASE, metavar="REVISION", help="what to compare with")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    base = recorded_by(args.base, args.seed, args.runs)
    with tempfile.TemporaryDirectory() as folder:
        earlier, later = base / "records", Path(folder)
        record(ROOT, base / "cases", later)
        names = sorted({path.relative_to(root) for root in (earlier, later) for path in root.glob("*/*.jsonl")})
        pairs = [(earlier / name, later / name) for name in names]
        differences = [(pair[0], found) for pair, found in share_out(check, pairs, usable_cores()) if found]
    for path, found in sorted(differences):
        print(f"{path.relative_to(ROOT)}: {found}")
    print(f"{len(pairs) - len(differences)} of {len(pairs)} runs are the same as at {args.base} (seed {args.seed})")
    return bool(differences)


if __name__ == "__main__":
    sys.exit(main())
