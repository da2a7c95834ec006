import errno
import io
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import g1bt
from g1bt.records.codec import events_in
from g1bt.records.reader import Record
from g1bt.runtime.backends import simulate
from g1bt.runtime.launch import Launch, launch
from g1bt.runtime.session import Session
from g1bt.steps.context.events import Event
from tests.driving import ROOT, SITE, write

WALK = SITE + "steps: [init_pose: home, goto: door]"


class FullDisk(io.BytesIO):
    def write(self, data):
        raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("compress", [False, True])
def test_a_full_disk_costs_the_record_and_not_the_mission(tmp_path, monkeypatch, compress):
    monkeypatch.setattr("g1bt.records.writer.create_beside_others", lambda *_: (tmp_path / "full.jsonl", FullDisk()))
    remarks = []
    mission = g1bt.load(write(tmp_path, WALK))
    result = launch(Launch(mission, runs_dir=tmp_path, remark=remarks.append, compress=compress))
    assert result.visited == ["door"]
    assert "No space left" in remarks[0]


def test_a_disk_that_hangs_does_not_hold_the_mission_up(tmp_path, monkeypatch):
    arrived = threading.Event()

    class HungDisk(io.BytesIO):
        def write(self, data):
            assert arrived.wait(60)

    class Watcher:
        open = close = lambda *_: None

        def __call__(self, entry, inputs):
            if "scene" in entry and entry["scene"]["status"]["phase"] == "ended":
                arrived.set()

    monkeypatch.setattr("g1bt.records.writer.create_beside_others", lambda *_: (tmp_path / "slow.jsonl", HungDisk()))
    assert launch(Launch(g1bt.load(write(tmp_path, WALK)), runs_dir=tmp_path, viewers=[Watcher()])).visited == ["door"]


def test_a_folder_that_cannot_be_made_is_a_warning(tmp_path):
    remarks = []
    path = write(tmp_path, WALK)
    result = launch(Launch(g1bt.load(path), runs_dir=path / "runs", remark=remarks.append))
    assert result.status == "success"
    assert result.run is None
    assert "has no record" in remarks[0]


@pytest.mark.parametrize(("compress", "max_bytes"), [(False, 30e6), (True, 3e6)])
def test_the_size_of_an_hour(tmp_path, compress, max_bytes):
    result = launch(Launch(g1bt.load(ROOT / "missions/delivery.yaml"), runs_dir=tmp_path, compress=compress))
    assert Path(result.run).stat().st_size / result.duration * 3600 < max_bytes


def test_after_sigkill_the_record_holds_all_but_the_last_second(tmp_path):
    write(tmp_path, "steps: [wait: 0.5s, log: mark, wait: 1h]")

    def killed(folder, *flags):
        command = [sys.executable, "-m", "g1bt", "run", "mission", "--speed", "1", "--runs-dir", folder, *flags]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
            next(line for line in process.stdout if "log: mark" in line)
            time.sleep(1)
            process.kill()
        return Record(tmp_path / folder)

    with ThreadPoolExecutor() as pool:
        runs = {".jsonl": pool.submit(killed, "plain"), ".gz": pool.submit(killed, "packed", "--compress")}
    for suffix, run in runs.items():
        record = run.result()
        assert record.path.suffix == suffix
        assert Event("log", "steps.1", "mark") in [event for line in record.entries() for event in events_in(line)]


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_crash_of_g1bt_itself_stops_the_robot(tmp_path, error):
    mission = g1bt.load(write(tmp_path, WALK))
    backend = simulate(mission)
    session = Session(mission, backend)

    def crash(*_):
        if backend.robot.pose.x > 2:
            raise error

    session.observers.append(crash)
    if error is RuntimeError:
        assert session.run().exit_code == 1
    else:
        with pytest.raises(error):
            session.run()
    assert backend.robot.moving is False
    assert backend.robot.goal_live is False
