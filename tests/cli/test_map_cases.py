"""Maps as labs have them: saved by Humble, with keep-out masks, or with no way through."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import g1bt
from tests.driving import drive_mission, write
from tests.maps.samples import BLACK, GREY, WHITE, write_ros_map

WALK = "map: /home/unitree/a.pcd\nsteps: [init_pose: dock, goto: shelf]\nplaces: {dock: [0, 0, 0], shelf: [4, 0]}\n"


@pytest.fixture(autouse=True)
def cases(tmp_path):
    shutil.copytree(Path(__file__).parent / "cases/maps", tmp_path, dirs_exist_ok=True)


def repaint(image, rows, columns, shade):
    pixels = np.array(Image.open(image))
    pixels[rows, columns] = shade
    Image.fromarray(pixels).save(image)


def keeps_out_of_the_block(mission):
    run = drive_mission(g1bt.load(mission))
    inside = [(x, y) for _, (x, y, _), *_ in run.trace if 1.3 < x < 2.7 and y < 1.8]
    return run.away(4, 0) < 0.6 and not inside


def test_unknown_grey_is_walked_round_with_a_warning(g1bt_command, tmp_path):
    code, out, _ = g1bt_command("check", "across_unknown.yaml")
    assert code == 0
    assert all(words in out for words in ("humble.yaml:7", "free_thresh: 0.196", "about 7 m"))
    assert keeps_out_of_the_block(tmp_path / "across_unknown.yaml")


def test_unknown_grey_is_crossed_where_there_is_no_other_way(g1bt_command, tmp_path):
    repaint(tmp_path / "humble.pgm", slice(1, -1), slice(25, 35), GREY)
    assert "1 warning; ok: about 4 m" in g1bt_command("check", "across_unknown.yaml").out
    write(tmp_path, WALK.replace("[4, 0]", "[2, 0]") + "floorplan: humble.yaml")
    assert "'shelf' is in the unknown grey" in g1bt_command("check", "mission.yaml").out


def test_the_threshold_is_not_warned_of_in_a_map_without_grey(g1bt_command, tmp_path):
    repaint(tmp_path / "humble.pgm", slice(1, -1), slice(1, -1), WHITE)
    assert g1bt_command("check", "--strict", "across_unknown.yaml").code == 0


def test_a_mask_counts_together_with_its_map(g1bt_command, tmp_path):
    assert g1bt_command("check", "--strict", "with_mask.yaml")[:2] == (
        0,
        "with_mask.yaml: ok: about 7 m, 28 s and 1% of the battery\n",
    )
    assert keeps_out_of_the_block(tmp_path / "with_mask.yaml")
    write(tmp_path, WALK + "floorplan: [split.yaml, keepout_mask.yaml]")
    assert "no route to shelf" in g1bt_command("check", "mission.yaml").out


@pytest.mark.parametrize("plan", ["room.yaml", "drawn.yaml"])
def test_a_mask_has_its_own_scale_and_only_its_black_counts(g1bt_command, tmp_path, plan):
    write(tmp_path, "walls: [[[-1, -1], [5, -1], [5, 3], [-1, 3], [-1, -1]]]", "drawn.yaml")
    pixels = np.full((60, 90), GREY, np.uint8)
    pixels[20:45, :65] = BLACK
    keys = {"resolution": 0.04, "origin": [3.1, -1, np.pi / 2], "mode": "scale", "occupied_thresh": 1, "free_thresh": 0}
    write_ros_map(tmp_path, pixels, "turned", **keys)
    assert keeps_out_of_the_block(write(tmp_path, WALK + f"floorplan: [{plan}, turned.yaml]"))
    assert g1bt_command("show", "mission.yaml", "--route", "-o", "a.svg").code == 0
    assert "<image" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("floorplan: [room.yaml, keepout_mask.yaml]\npaths: [[dock, shelf]]", "crosses the keep-out mask"),
        ("floorplan: [room.yaml, gone.yaml]", "cannot find the floor plan 'gone.yaml'"),
        ("floorplan: [keepout_mask.yaml, room.yaml]", "if it is a mask, name it last"),
        ("floorplan: [diverged.pcd, keepout_mask.yaml]", "g1bt map"),
        ("floorplan: [[room.yaml]]", "a plan and its masks"),
        ("floorplan: []", "a plan and its masks"),
        # The mask is a copy of the map, whose walls a path outranks.
        ("floorplan: [split.yaml, split.yaml]\npaths: [[dock, shelf]]", ": ok"),
        # An include's floor plan is replaced, not added to.
        ("include: site.yaml\nfloorplan: [room.yaml]", ": ok: about 4 m"),
    ],
)
def test_what_check_says_of_masks(g1bt_command, tmp_path, text, words):
    write(tmp_path, "floorplan: [room.yaml, keepout_mask.yaml]", "site.yaml")
    assert words in g1bt_command("check", write(tmp_path, WALK + text)).out


def test_no_path_leads_to_a_place_in_a_mask(g1bt_command, tmp_path):
    text = WALK.replace("[4, 0]", "[2, 0]") + "floorplan: [room.yaml, keepout_mask.yaml]\npaths: [[dock, shelf]]"
    assert "error: 'shelf' is in the keep-out mask" in g1bt_command("check", write(tmp_path, text)).out


def test_with_no_route_the_site_and_the_cut_are_drawn(g1bt_command, tmp_path):
    def heights():
        code, _, error = g1bt_command("show", "no_route.yaml", "--route", "-o", "r.svg")
        assert code == 2
        assert "no route to shelf from dock" in error
        picture = ElementTree.parse(tmp_path / "r.svg")
        assert picture.find("{*}image") is not None
        return {text.text: float(text.get("y")) for text in picture.iterfind("{*}text")}

    assert {"dock", "shelf", "the way is cut here"} <= heights().keys()
    repaint(tmp_path / "split.pgm", slice(8, 13), slice(20, 40), WHITE)  # a door that is too narrow, at y = 2
    shown = heights()
    assert shown["dock"] - shown["the way is cut here"] == pytest.approx(2 * 120 + 50, abs=30)
