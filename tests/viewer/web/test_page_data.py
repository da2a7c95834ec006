"""The page's data fits its declared types, and stays small and true however long a run lasts."""

import json
import random
import re
from itertools import pairwise

import pytest
from pydantic import TypeAdapter

from g1bt.records.schema import DebugInfo, HoldInfo, QuestionInfo, StatusInfo
from g1bt.runtime.scene import SAMPLED
from g1bt.viewer.pictures.site_picture import PlacePicture, RasterPicture, SitePicture, ZonePicture
from g1bt.viewer.web.document import read_static, whole_run
from g1bt.viewer.web.frames import PageFrame
from g1bt.viewer.web.page_data import PageData, PageEnd, PageNode, PagePhoto, PageRun, PageSummaryRow, PageUpdate
from g1bt.viewer.web.speech_and_arms import PageSound, PageSpeech
from tests.viewer.watching import record_of

STEPS = [f"steps.{index}" for index in range(20)]
NODE = {"verb": "wait", "label": "wait", "file": "mission.yaml", "line": 1}
HEADER = {
    "name": "Long",
    "started": "2030-01-01T00:00:00+00:00",
    "robot": "simulator",
    "sources": {"mission.yaml": ""},
    "signals": SAMPLED,
    "nodes": [{**NODE, "id": "steps", "parent": ""}, *({**NODE, "id": id, "parent": "steps"} for id in STEPS)],
}


def test_eight_hours_are_thinned_to_true_frames_and_the_last_minutes_keep_their_detail():
    page_data, dice, statuses, truth = PageData(HEADER), random.Random(1), {}, {}
    read, have = [], {}
    for tick in range(8 * 3600 * 2):
        now, index, kind = tick / 2, dice.randrange(20), dice.choice(["running", "success", "failure"])
        entry = {"t": now, "sample": [now] * len(SAMPLED)}
        if tick % 1000 == 0:
            entry["events"], statuses = [["running", "steps", ""]], {0: "running"}
        elif tick % 5 == 0:
            entry["events"], statuses = [[kind, STEPS[index], ""], ["log", "", "hello"]], {**statuses, index + 1: kind}
        page_data.take(entry)
        truth[now] = statuses
        if tick % 577 == 0:  # a browser that follows along
            news = page_data.since(**have)
            read[news["first"] :] = news["frames"]
            have = {"edition": news["edition"], "frame": len(read) - 1, "line": news["told"]}

    whole, rest = page_data.since(), page_data.since(**have)
    assert read[: rest["first"]] + rest["frames"] == whole["frames"]
    assert len(json.dumps(whole)) < 2_000_000
    assert whole["dropped"] == whole["told"] - len(whole["lines"]) > 0
    shown = {}
    for frame in whole["frames"]:
        shown.update(frame.get("nodes", {}))
        assert {index: status for index, status in shown.items() if status} == truth[frame["t"]]
        assert frame["sample"][0] == frame["t"]
    times = [frame["t"] for frame in whole["frames"]]
    assert max(later - earlier for earlier, later in pairwise(times)) < 8
    assert times[-1200:] == list(truth)[-1200:]


def keys_declared_for(interface):
    """Returns the keys of an interface in page_data.d.ts, with those that it inherits."""
    declarations = read_static("viewer/web/static/page_data.d.ts")
    pattern = rf"^export interface {interface}(?: extends (?P<base>\w+))? \{{\n(?P<body>.*?)^\}}"
    found = re.search(pattern, declarations, re.MULTILINE | re.DOTALL)
    keys = set(re.findall(r"^  (\w+)\??:", found["body"], re.MULTILINE))
    return keys | keys_declared_for(found["base"]) if found["base"] else keys


@pytest.mark.parametrize(
    ("interface", "typed_dict"),
    [
        ("RunUpdate", PageUpdate),
        ("RunHeader", PageRun),
        ("TreeNode", PageNode),
        ("Frame", PageFrame),
        ("Speech", PageSpeech),
        ("Sound", PageSound),
        ("Photo", PagePhoto),
        ("RunEnd", PageEnd),
        ("SummaryRow", PageSummaryRow),
        ("Site", SitePicture),
        ("Raster", RasterPicture),
        ("Zone", ZonePicture),
        ("Place", PlacePicture),
        ("RunStatus", StatusInfo),
        ("Hold", HoldInfo),
        ("Question", QuestionInfo),
        ("DebugView", DebugInfo),
    ],
)
def test_the_scripts_declare_the_same_keys(interface, typed_dict):
    assert keys_declared_for(interface) == set(typed_dict.__annotations__)


def test_a_whole_run_passes_through_its_type_unchanged(tmp_path):
    """FastAPI does this with the reply of a route that declares the type."""
    mission = """
        guards: [{when: obstacle}]
        steps:
          - init_pose: home
          - led: red
          - volume: 50
          - hand: close
          - gesture: wave
          - say: Hello
          - say: {text: Hallo, language: de}
          - ask: {text: Ready, default: go, timeout: 1s}
          - goto: door
          - photo: the door
          - fail: on purpose
        """
    update = whole_run(record_of(tmp_path, mission))
    adapter = TypeAdapter(PageUpdate)
    assert json.loads(adapter.dump_json(adapter.validate_python(update))) == json.loads(json.dumps(update))
    assert set(adapter.json_schema(mode="serialization")["properties"]) == set(PageUpdate.__annotations__)
