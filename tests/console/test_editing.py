from pathlib import Path

import pytest

from tests.console.conftest import SITE

WALK = "missions/walk.yaml"
FILE = "config/site.yaml"
ZONE = "zones:\n  pit: {polygon: [[1, 2], [2, 2], [2, 3]], keep_out: true}\n"


def change(api, site=SITE, **change):
    return api.post("drafts/change", json={"file": WALK, "texts": {FILE: site}, "change": change})


def test_a_change_on_the_map_touches_nothing_else_in_the_file(serve):
    api = serve()
    corners = [[1, 2], [2, 2], [2, 3]]
    for given, before, after in [
        ({"kind": "move_place", "name": "home", "at": [1.234, -2]}, SITE, SITE.replace("[0, 0, 0]", "[1.23, -2, 0]")),
        ({"kind": "move_place", "name": "door", "at": [10, 0.5]}, SITE, SITE.replace("y: 0, x: 6", "y: 0.5, x: 10")),
        ({"kind": "add_place", "name": "a: b", "at": [1, 2]}, SITE, SITE + '  "a: b": {x: 1, y: 2}\n'),
        ({"kind": "add_path", "places": ["home", "door"]}, SITE, SITE + "\npaths:\n  - [home, door]\n"),
        ({"kind": "add_zone", "name": "pit", "polygon": corners, "rule": "keep_out"}, SITE, f"{SITE}\n{ZONE}"),
        (
            {"kind": "move_zone", "name": "pit", "polygon": [[0.5, 2], *corners[1:]]},
            SITE + ZONE,
            SITE + ZONE.replace("[[1, 2]", "[[0.5, 2]"),
        ),
    ]:
        assert change(api, before, **given).json() == {"file": FILE, "text": after}
    assert Path(FILE).read_text() == SITE


@pytest.mark.parametrize(
    "site", ["places: {home: &a [0, 0], door: *a}", "params: {x: 1}\nplaces: {home: [$x, 0]}", "places: {hom: [0, 0]}"]
)
def test_a_drag_that_would_change_more_is_refused(serve, site):
    assert change(serve(), site, kind="move_place", name="home", at=[1, 1]).status_code == 422


def test_a_draft_is_checked_with_its_tree_and_route_and_is_not_saved(serve):
    api = serve()
    good = api.post("drafts/check", json={"file": WALK, "texts": {FILE: SITE.replace("x: 6", "x: 7")}}).json()
    assert good["routes"] == [[[0, 0], [7, 0]]]
    assert [node["verb"] for node in good["nodes"]] == ["sequence", "init_pose", "goto"]
    bad = api.post("drafts/check", json={"file": WALK, "texts": {FILE: SITE.replace("x: 6", "x: six")}}).json()
    assert [(problem["file"], problem["line"]) for problem in bad["problems"]] == [(FILE, 5)]


def test_saving_keeps_the_encoding_and_refuses_to_overwrite_a_newer_file(serve):
    api = serve()
    text = SITE.replace("\n", "\r\n")
    Path(FILE).write_bytes(text.encode("utf-16"))
    opened = api.get(f"files/{FILE}").json()
    saved = api.put(f"files/{FILE}", json={**opened, "text": f"{opened['text']}# Küche\r\n"})
    assert Path(FILE).read_bytes() == f"{text}# Küche\r\n".encode("utf-16")
    assert api.get(f"files/{FILE}").json()["version"] == saved.json()["version"]
    for stale in (opened, {"text": SITE}):
        assert api.put(f"files/{FILE}", json=stale).status_code == 409
    assert api.put("files/config/new.yaml", json={"text": "endpoints: {a: {command: [sh]}}"}).status_code == 422
    assert sorted(path.name for path in Path("config").iterdir()) == ["lab.yaml", "site.yaml"]
