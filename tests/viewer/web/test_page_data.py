"""The page's data stays small, and true, however long a run lasts."""

import json
import random
from itertools import pairwise

from g1bt.runtime.scene import SAMPLED
from g1bt.viewer.web.page_data import PageData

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
