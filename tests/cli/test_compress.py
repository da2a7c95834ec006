"""A compressed record is the plain one to every command, whole or not."""

import gzip
import json
import os
import random
import subprocess
import zlib
from pathlib import Path

import pytest

from g1bt.common.errors import BadInput
from g1bt.records.reader import Record
from tests.driving import SITE, write
from tests.net.compare import is_within

RELEASED = Path(__file__).parents[1] / "records" / "release-0.1.0.jsonl.gz"
STOPPED = SITE + "steps: [init_pose: home, goto: door]\nsimulation: {events: [{at: 5s, operator: stop}]}"


@pytest.fixture
def run(g1bt_command, tmp_path):
    def run(*flags, mission=STOPPED):
        return Path(json.loads(g1bt_command("run", write(tmp_path, mission), "--json", *flags).out)["run"])

    return run


def test_it_holds_the_same_lines(run):
    plain, packed = run(), run("--compress")
    assert (plain.suffixes, packed.suffixes) == ([".jsonl"], [".jsonl", ".gz"])
    assert packed.stem != plain.name, "unpacking one would replace the other"
    assert gzip.decompress(packed.read_bytes()).splitlines()[1:-1] == plain.read_bytes().splitlines()[1:-1]


def test_a_record_is_found_by_its_folder_or_its_bare_name_and_read_under_any_name(run):
    plain, packed = run(), run("--compress")
    assert Record(Path("runs")).path == packed
    os.utime(packed, (0, 0))
    assert Record(Path("runs")).path == plain
    assert Record(Path(packed.name.removesuffix(".jsonl.gz"))).path == packed
    assert "end" in list(Record(packed.rename("renamed.jsonl")).entries())[-1]


def test_the_cloud_lies_beside_it(run):
    packed = run("--compress", mission="steps: [start_mapping, wait: 2s]")
    assert Path(str(packed).replace(".jsonl.gz", ".pcd")).exists()


def test_cut_anywhere_it_gives_every_whole_line(run):
    path, dice = run("--compress"), random.Random(1)
    packed, entries = path.read_bytes(), list(Record(path).entries())
    for cut in [*range(len(packed) - 12, len(packed) + 1), *dice.sample(range(len(packed) // 2, len(packed)), 30)]:
        for zeros in (0, 4096):  # as a power cut leaves them
            kept = packed[:cut].rstrip(b"\0") if zeros else packed[:cut]
            path.write_bytes(kept + bytes(zeros))
            whole = zlib.decompressobj(31).decompress(kept).count(b"\n") - 1
            assert list(Record(path).entries()) == entries[:whole]


def test_damage_never_passes_for_the_whole_record(run):
    path, dice = run("--compress"), random.Random(2)
    packed, entries, refusals = path.read_bytes(), list(Record(path).entries()), 0
    for at in dice.sample(range(len(packed)), 100):
        path.write_bytes(packed[:at] + bytes([packed[at] ^ 1 << dice.randrange(8)]) + packed[at + 1 :])
        try:
            read = []
            for entry in Record(path).entries():
                read.append(entry)
                if "end" in entry:
                    assert read == entries
                    break
        except BadInput:
            refusals += 1
    assert refusals > 90


def test_the_advice_for_a_damaged_one_works(g1bt_command, run):
    path = run("--compress")
    lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    path.write_bytes(gzip.compress(b"".join([*lines[:50], b"{oops\n", *lines[50:]])))
    done = g1bt_command("replay", path)
    assert done.code == 2
    assert f"{path}:51: this line is damaged" in done.err
    subprocess.run(done.err.rpartition(": ")[2], shell=True, check=True)
    assert "Identical: the same decisions in 49 ticks" in g1bt_command("replay", "rest.jsonl").out


@pytest.mark.parametrize("form", ["plain", "compressed"])
def test_a_record_of_the_first_release_opens_whole(g1bt_command, tmp_path, form):
    """Release 0.1.0 wrote it in the simulator, and it was packed afterwards. Never make it anew."""
    lines, path = gzip.decompress(RELEASED.read_bytes()), RELEASED
    if form == "plain":
        (path := tmp_path / "old.jsonl").write_bytes(lines)
    record = Record(path)
    assert is_within(list(map(json.loads, lines.splitlines())), [record.header, *record.entries()])
    assert g1bt_command("replay", path).out.startswith("Identical")
    for name in ("out.csv", "out.html", "out.mcap"):
        assert g1bt_command("export", path, "-o", name).code == 0
        assert (tmp_path / name).stat().st_size > 1000
    for name, text in record.header["sources"].items():
        write(tmp_path, text, name)
    result = json.loads(g1bt_command("run", "--resume", path, "--json").out)
    assert (result["status"], result["visited"]) == ("success", ["door", "desk"])
