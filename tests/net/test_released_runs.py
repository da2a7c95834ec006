"""A sample of the net, recorded at d61f858 and never made anew. Between them its runs have every kind of line."""

import json
import tarfile
from pathlib import Path

import pytest

from g1bt.cli.main import main
from tests.net.compare import first_difference
from tests.net.record import record_case

ARCHIVE = Path(__file__).with_name("d61f858.tar.xz")

with tarfile.open(ARCHIVE) as archive:
    CASES = sorted(member.name for member in archive if member.isdir())


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(ARCHIVE) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.mark.parametrize("case", CASES)
def test_its_records_replay(released, case):
    for record in (released / case).glob("*.jsonl"):
        assert main(["replay", str(record)]) == 0


@pytest.mark.parametrize("case", CASES)
def test_its_records_become_reports(released, case, tmp_path):
    for record in (released / case).glob("*.jsonl"):
        assert main(["export", str(record), "-o", str(tmp_path / f"{record.stem}.html")]) == 0


@pytest.mark.parametrize("case", CASES)
def test_its_mission_runs_and_resumes_as_it_did(released, case, tmp_path, monkeypatch):
    (tmp_path / "mission.yaml").write_bytes((released / case / "mission.yaml").read_bytes())
    monkeypatch.chdir(tmp_path)
    record_case(json.loads((released / case / "plan.json").read_text()))
    for record in (released / case).glob("*.jsonl"):
        assert first_difference(record, tmp_path / record.name) is None
