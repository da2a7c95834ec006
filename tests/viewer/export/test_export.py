import csv
import json
import math
import random
from datetime import datetime

import jsonschema
import pytest
from mcap.reader import make_reader

from g1bt.cli.main import main
from g1bt.g1.protocol.audio import PLAY
from g1bt.g1.protocol.slam import GOTO, INIT_POSE
from tests.viewer.watching import record_of

FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", " =A1"]
FORMATS = ("html", "csv", "mcap")
MISSION = f"""
steps:
  - log: before any pose
  - init_pose: home
  - goto: [-1.5, -1, 90deg]
  - sequence: {json.dumps([{"wait": 0.2, "name": name} for name in FORMULAS])}
  - fail: "one, \\"two\\"\\n三"
"""


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return record_of(tmp_path_factory.mktemp("export"), MISSION)


def exported(source, path):
    assert main(["export", str(source), "-o", str(path)]) == 0
    return path


def poses_in(record):
    samples = [(entry["t"], *entry["sample"][:3]) for entry in record.entries() if "sample" in entry]
    return [sample for sample in samples if sample[1] is not None]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_csv_has_a_row_of_numbers_for_each_pose(record, tmp_path):
    rows = rows_of(exported(record.path, tmp_path / "run.csv"))
    assert list(rows[0])[:5] == ["time", "x", "y", "yaw", "battery"]
    assert [tuple(float(row[name]) for name in ("time", "x", "y", "yaw")) for row in rows] == poses_in(record)
    assert float(rows[-1]["x"]) < -1
    assert {row["moving"] for row in rows} == {"0", "1"}
    assert "log: before any pose" in rows[0]["events"]
    assert any('one, "two"\\n三' in row["events"] for row in rows)


def test_csv_text_that_looks_like_a_formula_stays_text(record, tmp_path):
    told = [row["events"] for row in rows_of(exported(record.path, tmp_path / "run.csv"))]
    assert [text[1:].strip() for text in told if text.startswith("'")] == [name.strip() for name in FORMULAS]
    assert not any(text.lstrip().startswith(tuple("=+-@")) for text in told)


def test_csv_keeps_the_events_of_a_run_that_never_had_a_pose(tmp_path):
    [row] = rows_of(exported(record_of(tmp_path, "steps: [log: hello]").path, tmp_path / "run.csv"))
    assert (row["x"], row["events"]) == ("", "log: hello")


def test_mcap_reads_back_and_every_message_fits_its_schema(record, tmp_path):
    topics, validators = {}, {}
    with exported(record.path, tmp_path / "run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        for schema, channel, message in reader.iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            body, declared = json.loads(message.data), json.loads(schema.data)
            validators.setdefault(schema.id, jsonschema.Draft7Validator(declared)).validate(body)
            assert set(body) <= set(declared["properties"])
            assert body["timestamp"]["sec"] * 10**9 + body["timestamp"]["nsec"] == message.log_time
            topics.setdefault((channel.topic, schema.name), []).append((message.log_time / 1e9, body))
        assert [source.data.decode() for source in reader.iter_attachments()] == [*record.header["sources"].values()]

    began = datetime.fromisoformat(record.header["started"]).timestamp()
    for (at, body), (time, x, y, yaw) in zip(topics["/pose", "foxglove.PoseInFrame"], poses_in(record), strict=True):
        turn = body["pose"]["orientation"]
        assert (body["frame_id"], body["pose"]["position"]) == ("map", {"x": x, "y": y, "z": 0})
        assert (at - began, 2 * math.atan2(turn["z"], turn["w"])) == pytest.approx((time, yaw), abs=1e-3)
    last = topics["/log", "foxglove.Log"][-1][1]
    assert (last["level"], last["message"][:6]) == (4, "Failed")
    assert {INIT_POSE, GOTO} <= {body["api_id"] for _, body in topics["/requests", "g1bt.Request"]}
    assert topics["/signals", "g1bt.Signals"][-1][1]["battery"] > 90
    assert ("failure", "steps.4") in [(body["kind"], body["node"]) for _, body in topics["/events", "g1bt.Event"]]


def test_mcap_has_the_requests_that_stream_a_sound(tmp_path):
    record = record_of(tmp_path, "steps: [say: {text: Hallo, language: de}]")
    with exported(record.path, tmp_path / "run.mcap").open("rb") as file:
        requests = [json.loads(message.data) for _, _, message in make_reader(file).iter_messages("/requests")]
    assert PLAY in [request["api_id"] for request in requests]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_torn_record_exports_and_a_damaged_one_leaves_the_old_file(record, tmp_path, capsys, suffix):
    lines, copy = record.path.read_bytes().splitlines(keepends=True), tmp_path / "copy.jsonl"
    for kept in (lines[:1], [*lines[:100], lines[100][:20]]):
        copy.write_bytes(b"".join(kept))
        old = (output := exported(copy, tmp_path / f"run.{suffix}")).read_bytes()
    copy.write_bytes(b"".join([*lines[:100], b"{oops\n", *lines[100:]]))
    assert main(["export", str(copy), "-o", str(output)]) == 2
    assert "copy.jsonl:101: this line is damaged" in capsys.readouterr().err
    assert output.read_bytes() == old
    assert sorted(tmp_path.iterdir()) == [copy, output]


def test_no_edit_of_a_record_gives_a_traceback(record, tmp_path):
    lines = record.path.read_text(encoding="utf-8").splitlines()
    lines = [lines[0], *(line for line in lines if '"events"' in line), lines[-1]]
    dice, copy, codes = random.Random(6), tmp_path / "copy.jsonl", set()
    for turn in range(120):
        entries = list(map(json.loads, lines))
        holder = dice.choice([entries[0], entries[-1], dice.choice(entries)])
        while True:
            key = dice.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], dict | list) and holder[key] and dice.random() < 0.7):
                break
            holder = holder[key]
        holder[key] = dice.choice([None, "\ud800", -1, 10**400, math.inf, math.nan, [], {}, [[]], True])
        copy.write_text("\n".join(map(json.dumps, entries)))
        codes.add(main(["export", str(copy), "-o", str(tmp_path / f"run.{FORMATS[turn % 3]}")]))
    assert codes == {0, 2}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("record.csv", "the record itself"),
        ("link.csv", "the record itself"),
        ("run.pdf", ".html, .csv, .mcap"),
        ("nowhere/run.csv", "no such folder"),
        ("folder.csv", "cannot write"),
    ],
)
def test_an_export_never_replaces_the_record_and_says_what_is_wrong(record, tmp_path, capsys, name, words):
    copy = tmp_path / "record.csv"
    copy.write_bytes(record.path.read_bytes())
    (tmp_path / "link.csv").symlink_to(copy)
    (tmp_path / "folder.csv").mkdir()
    assert main(["export", str(copy), "-o", str(tmp_path / name)]) == 2
    assert words in capsys.readouterr().err
    assert copy.read_bytes() == record.path.read_bytes()
    assert len(list(tmp_path.iterdir())) == 3
