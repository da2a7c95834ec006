import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.driving import SITE, write

KEPT = Path(__file__).parents[1] / "records" / "format-1.jsonl"
MISSION = f"""{SITE}
guards: [{{when: obstacle, for: 1s, do: [say: Excuse me]}}]
steps:
  - init_pose: home
  - goto: door
  - ask: Go on?
  - goto: desk
simulation:
  events:
    - {{at: 5s, obstacle: ahead, for: 4s}}
    - {{at: 12s, operator: pause}}
    - {{at: 15s, operator: resume}}
    - {{at: 16s, garbage: 2s}}
    - {{at: 35s, answer: yes}}
"""


@pytest.fixture
def record(g1bt_command, tmp_path):
    return Path(json.loads(g1bt_command("run", write(tmp_path, MISSION), "--json").out)["run"])


def test_a_record_replays_without_its_mission_and_under_other_hash_seeds(record, tmp_path):
    (tmp_path / "mission.yaml").unlink()
    for seed in ("1", "2"):
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        done = subprocess.run([sys.executable, "-m", "g1bt", "replay", record], env=environment, capture_output=True)
        assert (done.returncode, done.stdout[:9]) == (0, b"Identical")


def test_a_changed_decision_is_shown(g1bt_command, record):
    record.write_text(record.read_text().replace('"slam_operate",1202', '"slam_operate",1901', 1))
    done = g1bt_command("replay", record)
    assert done.code == 1
    assert "recorded: sends slam_operate 1901" in done.out
    assert "replayed: sends slam_operate 1202" in done.out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("goto: desk", "goto: far", "replayed: sets out for (25.00, 0.00)"),
        ("for: 1s", "for: 2s", "recorded: sends slam_operate 1201"),
        ("guards:", "paths: [[home, desk, door]]\nguards:", "replayed: takes the route (6.00, 4.00), (6.00, 0.00)"),
        ("  - goto: door", "  # a comment\n  - sequence: [goto: door]", "Identical"),
    ],
)
def test_an_edited_mission(g1bt_command, record, tmp_path, old, new, words):
    done = g1bt_command("replay", record, "--mission", write(tmp_path, MISSION.replace(old, new), "edited.yaml"))
    assert words in done.out
    assert done.code == (words != "Identical")


def test_a_torn_record_opens(g1bt_command, record):
    record.write_bytes(record.read_bytes()[:50_001])
    done = g1bt_command("replay", "runs")
    assert done.code == 0
    assert "stops before its run ended" in done.out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version":1', '"version":2', "needs a newer g1bt"),
        ('{"format"', "[", "not the record of a g1bt run"),
        ('{"t":2.0,', "{,", "this line is damaged"),
        ('["odom"', '["what"', "damaged or has been edited"),
    ],
)
def test_a_bad_record_gets_a_message(g1bt_command, record, old, new, words):
    record.write_text(record.read_text().replace(old, new, 1))
    done = g1bt_command("replay", record)
    assert done.code == 2
    assert words in done.err


class TestFormat1:
    """A run over DDS against `g1bt sim`, with an obstacle, a question and Ctrl-C. Never make this record anew."""

    def test_it_replays(self, g1bt_command):
        assert g1bt_command("replay", KEPT).out.startswith("Identical")

    def test_it_resumes(self, g1bt_command, tmp_path):
        ((name, text),) = json.loads(KEPT.read_text().partition("\n")[0])["sources"].items()
        write(tmp_path, text, name)
        result = json.loads(g1bt_command("run", "--resume", KEPT, "--json").out)
        assert (result["status"], result["visited"]) == ("success", ["door", "home"])

    @pytest.mark.parametrize("suffix", [".csv", ".html", ".mcap"])
    def test_it_exports(self, g1bt_command, tmp_path, suffix):
        assert g1bt_command("export", KEPT, "-o", f"out{suffix}").code == 0
        assert (tmp_path / f"out{suffix}").stat().st_size > 1000
