"""The console, as a process: its history with 1,000 records, and its memory over 200 runs. Linux only."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

import g1bt
from benchmarks.measuring import timed
from g1bt.runtime.launch import Launch, launch

ROOT = Path(__file__).parents[1]
RECORDS = 1000
RUNS = 200
WARM_UP_RUNS = 20
MISSION = "map: /a.pcd\nsteps: [init_pose: {at: [0, 0, 0], if_needed: true}, goto: [2, 0], photo, goto: [0, 0, 0]]"


@contextmanager
def serving(folder):
    """Starts `g1bt serve` in the folder, and yields its process and a client for its API."""
    command = [sys.executable, "-m", "g1bt", "serve", folder, "--port", "0", "--speed", "max"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env={**os.environ, "G1BT_TOKEN": "mine"}
    ) as process:
        try:
            origin = next(found[0] for line in process.stdout if (found := re.search("http://[^/]+", line)))
            with httpx.Client(
                base_url=f"{origin}/api/v1", params={"token": "mine"}, trust_env=False, timeout=60
            ) as api:
                yield process, api
        finally:
            process.terminate()


def history(folder):
    """Times the first page of the history, and then all of it."""
    record = Path(launch(Launch(g1bt.load(ROOT / "missions/patrol.yaml"), runs_dir=folder, compress=True)).run)
    (folder / "runs").mkdir()
    for number in range(RECORDS):
        shutil.copy(record, folder / f"runs/20260101-{number:06}-patrol.jsonl.gz")
    for start in ("on records that it has never seen", "after a restart"):
        with serving(folder) as (_, api):
            _, page_seconds = timed(lambda: api.get("runs", params={"token": "mine", "limit": 30}).raise_for_status())
            runs, whole_seconds = timed(lambda: api.get("runs").json())
        assert len(runs) == RECORDS
        first_page = f"{page_seconds:.2f} s (target: 1)"
        print(f"the history {start}: {first_page}; all of it through the API: {whole_seconds:.2f} s")


def resident_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status).group(1)) / 1024


def memory(folder):
    """Compares the console's memory after many runs with that after the first few."""
    (folder / "round.yaml").write_text(MISSION)
    with serving(folder) as (process, api):
        sizes = []
        for _ in range(RUNS):
            id = api.post("runs", json={"mission": "round"}).json()["id"]
            while not (result := api.get(f"runs/{id}").json()["result"]):
                time.sleep(0.05)
            assert result["status"] == "success", result["reason"]
            sizes.append(resident_megabytes(process))
    early = sizes[WARM_UP_RUNS - 1]
    late = sizes[-1]
    print(f"memory: {early:.1f} MB after {WARM_UP_RUNS} runs, {late:.1f} MB after {RUNS}: {late / early:.3f} times")


if __name__ == "__main__":
    for measure in (history, memory):
        with tempfile.TemporaryDirectory() as temporary:
            measure(Path(temporary))
