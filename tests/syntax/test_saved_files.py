"""Files as people save them give the same run as the clean one, or a message that names the cause."""

import codecs
import unicodedata

import pytest

import g1bt
from tests.driving import drive_mission

CLEAN = """\
map: /home/unitree/lab.pcd
places:
  家: {x: 0, y: 0}
  café: [1.5, 2]
  no: [1e0, 0]
  010: [2, 0]
steps:
  - init_pose: 家
  - patrol: [café, no, 010]
  - check: at(010) and distance_to(café) > 100cm
  - log: "done"
"""
ANCHORED = CLEAN.replace("{x: 0, y: 0}", "{<<: [*origin, {x: 9}]}").replace(
    "map:", "x-origin: &origin {x: 0, y: 0}\nmap:"
)
EQUIVALENT_FILES = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "decomposed accents": CLEAN.replace("café:", unicodedata.normalize("NFD", "café:")).encode(),
    "document marks": f"---\n{CLEAN}...\n---\n".encode(),
    "anchors": ANCHORED.encode(),
    "no space after a colon": CLEAN.replace("{x: 0, y: 0}", "{x:0, y:0}").encode(),
    "smart quotes": CLEAN.replace('"done"', "“done”").encode(),
    "a trailing non-breaking space": CLEAN.replace("init_pose: 家", "init_pose: 家\xa0").encode(),
}
REFUSED_FILES_BY_CAUSE = {
    "legacy code page": CLEAN.encode("gbk"),
    "tab": CLEAN.replace("  - log", "\t- log").encode(),
    "decimal comma": CLEAN.replace("1.5", "1,5").encode(),
    "full-width": CLEAN.replace("steps:", "steps：").encode(),
    "letter case": CLEAN.replace("places:", "Places:").encode(),
    "non-breaking": CLEAN.replace("  café", "\xa0\xa0café").encode(),
    "space after the colon": CLEAN.replace("map: ", "map:").encode(),
    "indented too far": (CLEAN + "  - log: a\n      - close_slam\n").encode(),
    "second YAML document": (CLEAN + "---\nsteps: []\n").encode(),
    "never closed": CLEAN.replace('"done"', '"done').encode(),
    "Markdown fence": f"```yaml\n{CLEAN}```\n".encode(),
    "full-width character": CLEAN.replace("[café, no,", "[café, ｎｏ,").encode(),
    "empty": b"",
}


def load(tmp_path, data):
    (tmp_path / "mission.yml").write_bytes(data)
    return g1bt.load(tmp_path / "mission.yml")


@pytest.mark.parametrize("form", EQUIVALENT_FILES)
def test_the_same_run(tmp_path, form):
    run = drive_mission(load(tmp_path, EQUIVALENT_FILES[form]))
    assert run.goals == [(1.5, 2), (1, 0), (2, 0)]
    assert run.result.visited == ["café", "no", "010"]
    assert run.result.log == ["done"]


@pytest.mark.parametrize("cause", REFUSED_FILES_BY_CAUSE)
def test_a_message_that_names_the_cause(tmp_path, cause):
    with pytest.raises(g1bt.MissionError) as caught:
        load(tmp_path, REFUSED_FILES_BY_CAUSE[cause])
    assert cause in caught.value.problems[0].message
