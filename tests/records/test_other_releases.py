"""Records of earlier releases get the keys that they lack. What a later release adds to a record is ignored."""

import json
import tarfile
from pathlib import Path

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.records.reader import Record
from tests.driving import SITE, write
from tests.net.record import record_case
from tests.net.test_released_runs import ARCHIVE, CASES

MISSION = """
guards: [{when: button.A, do: [goto: home, wait: 20s]}]
steps: [init_pose: home, say: Hello, photo: here, patrol: [door, desk], log: done]
finally: [wait: 1s]
simulation: {events: [{at: 25s, button: A}, {at: 50s, operator: stop}]}
"""
LATER = {"from_a_later_release": {"x": 1}}


def facts_of(record):
    """All that the upgrade fills in, and that an old record can tell."""
    facts = []
    for line in Record(record).entries():
        if "scene" in line:
            holds = [hold for hold in line["scene"]["status"]["holds"] if hold["kind"] != "arms"]
            fact = [(hold["kind"], hold["label"]) for hold in holds]
            facts += [fact] if facts[-1:] != [fact] else []
        facts += [*line.get("photos", ()), *line.get("skips", ())]
        if "end" in line:
            facts.append(line["end"]["code"])
    return [fact for index, fact in enumerate(facts) if fact and facts[index - 1] != fact]


@pytest.mark.parametrize("case", CASES)
def test_an_old_record_reads_as_the_same_run_would_today(case, tmp_path, monkeypatch):
    with tarfile.open(ARCHIVE) as files:
        files.extractall(tmp_path, [member for member in files if member.name.startswith(case)], filter="data")
    old = tmp_path / case
    write(tmp_path / "new", (old / "mission.yaml").read_text(encoding="utf-8"))
    monkeypatch.chdir(tmp_path / "new")
    record_case(json.loads((old / "plan.json").read_text()))
    for record in old.glob("*.jsonl"):
        assert facts_of(record) == facts_of(Path(record.name))


def as_a_later_release_would_write(record):
    """Adds a key to every mapping of the format, a value to its lists, an input and an event."""
    header, *ticks, last = map(json.loads, Path(record).read_bytes().splitlines())
    mappings = [header, *header["nodes"], *ticks, last, last["end"]]
    lists = []
    checkpoints = [tick["checkpoint"] for tick in ticks if "checkpoint" in tick]
    if header["resume"]:
        mappings.append(header["resume"])
        checkpoints.append(header["resume"]["checkpoint"])
    for checkpoint in checkpoints:
        mappings += [checkpoint, *checkpoint["nodes"].values(), *checkpoint.get("guards", {}).values()]
        lists += [checkpoint[key] for key in ("station", "result") if key in checkpoint]
    for tick in ticks:
        if "scene" in tick:
            status = tick["scene"]["status"]
            status["holds"].append({"kind": "later", "label": "something new", "freezes_tree": False})
            mappings += [tick["scene"], status, status["activity"], *status["holds"]]
        mappings += tick.get("photos", ())
        lists += [item for item in tick.get("in", ()) if item[0] in ("odom", "pose", "low", "command")]
        lists += tick.get("events", ())
        tick.setdefault("in", []).append(["later_sensor", 1.0])
    for mapping in mappings:
        mapping.update(LATER)
    for values in lists:
        values.append("later")
    Path(record).write_text("".join(json.dumps(line) + "\n" for line in [header, *ticks, last]), encoding="utf-8")


@pytest.fixture
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return g1bt.run(write(tmp_path, SITE + MISSION)).run


def resumed(record, capsys):
    capsys.readouterr()
    main(["run", "--resume", record, "--json"])
    return json.loads(capsys.readouterr().out)


def test_a_later_releases_record_resumes_in_the_same_way(record, capsys):
    expected = resumed(record, capsys)
    as_a_later_release_would_write(record)
    result = resumed(record, capsys)
    assert result["status"] == "success"
    assert {**result, "run": None} == {**expected, "run": None}


@pytest.mark.parametrize("was_resumed", [False, True])
def test_a_later_releases_record_replays(record, capsys, was_resumed):
    if was_resumed:
        record = resumed(record, capsys)["run"]
    as_a_later_release_would_write(record)
    assert main(["replay", record]) == 0


@pytest.mark.parametrize("suffix", ["html", "csv", "mcap"])
def test_a_later_releases_record_exports(record, suffix):
    as_a_later_release_would_write(record)
    assert main(["export", record, "-o", f"out.{suffix}"]) == 0
