import base64
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from g1bt.common.geometry import Pose, Zone
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.maps.site import Site
from g1bt.viewer.pictures.plan import site_json, site_svg
from tests.maps.samples import BLACK, WHITE, box, site_of, two_rooms, write_pcd, write_ros_map

NASTY = '<script>&"\x1b'


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def colour_at(raster, point):
    image = Image.open(io.BytesIO(base64.b64decode(raster["uri"].partition(",")[2]))).convert("RGBA")
    along, up = Pose(0, 0, -raster["yaw"]).ahead(point[0] - raster["x"], point[1] - raster["y"])
    return image.getpixel((int(along / raster["width"] * image.width), int((1 - up / raster["height"]) * image.height)))


def test_the_picture_names_and_numbers_things_and_keeps_text_as_text():
    site = site_of({"a": (0, 0), NASTY: (4, 3)}, [["a", NASTY]], [[(2, 5), (9, 5)]], pit=Zone(box(5, 0, 6, 1), True))
    shown = texts(site_svg(site, [[(0, 0), (4, 3)], [(4, 3), (0, 0)], [(0, 0), (4, 3)]], NASTY))
    assert {"a", "pit", "1, 3", "3 walks, 15.0 m", "1 m"} <= set(shown)
    assert shown.count('<script>&"\\x1b') == 2


@pytest.mark.parametrize("site", [Site(), site_of({"a": (1, 1)}), site_of({"a": (-9999, 0), "b": (9999, 0)})])
def test_any_extent_can_be_drawn(site):
    assert any(text and text.endswith(" m") for text in texts(site_svg(site, [], "")))


def test_the_data_of_a_drawn_site():
    site = site_of({"a": (0, 0), "b": (4.123456, 3)}, ["ab"], [[(2, 5), (9, 5)]], pit=Zone(box(5, 0, 6, 1), True))
    data = json.loads(json.dumps(site_json(site)))
    assert (data["bounds"], data["walls"], data["raster"]) == ([0, 0, 9.05, 5.05], [[[2, 5], [9, 5]]], None)
    assert (data["paths"], data["zones"][0]["kind"]) == ([[[0, 0], [4.12, 3]]], "keep_out")


def test_a_large_turned_map_is_placed_rightly_and_keeps_its_thin_walls(tmp_path):
    pixels = np.full((200, 2600), WHITE, np.uint8)
    pixels[:100, 2001] = BLACK
    origin = Pose(3, -7, 0.8)
    data = site_json(Site(floorplan=load_floorplan(write_ros_map(tmp_path, pixels, origin=list(origin)))))
    assert colour_at(data["raster"], origin.ahead(100.075, 8))[3] == 255
    assert colour_at(data["raster"], origin.ahead(100.075, 2))[3] == 0
    assert len(json.dumps(data)) < 2000


def test_a_backdrop_is_drawn(tmp_path):
    site = replace(site_of({"a": (1, 1)}), backdrop=write_pcd(tmp_path / "a.pcd", two_rooms()))
    raster = site_json(site)["raster"]
    assert (colour_at(raster, (6.01, 1))[3], colour_at(raster, (3, 1))[3]) == (255, 0)
    assert raster["uri"] in site_svg(site, [], "")
