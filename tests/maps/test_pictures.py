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

MARKUP = '<script>&"\x1b'
OPAQUE = 255
TRANSPARENT = 0


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def alpha_at(raster, point):
    _, _, png = raster["uri"].partition(",")
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA")
    x, y = point
    along, up = Pose(0, 0, -raster["yaw"]).ahead(x - raster["x"], y - raster["y"])
    column = int(along / raster["width"] * image.width)
    row = int((1 - up / raster["height"]) * image.height)
    return image.getchannel("A").getpixel((column, row))


def test_the_picture_names_and_numbers_things_and_keeps_text_as_text():
    site = site_of({"a": (0, 0), MARKUP: (4, 3)}, [["a", MARKUP]], [[(2, 5), (9, 5)]], pit=Zone(box(5, 0, 6, 1), True))
    shown = texts(site_svg(site, [[(0, 0), (4, 3)], [(4, 3), (0, 0)], [(0, 0), (4, 3)]], MARKUP))
    assert {"a", "pit", "1, 3", "3 walks, 15.0 m", "1 m"} <= set(shown)
    assert shown.count('<script>&"\\x1b') == 2


@pytest.mark.parametrize("site", [Site(), site_of({"a": (1, 1)}), site_of({"a": (-9999, 0), "b": (9999, 0)})])
def test_any_extent_can_be_drawn(site):
    assert any(text and text.endswith(" m") for text in texts(site_svg(site, [], "")))


def test_the_data_of_a_drawn_site():
    site = site_of({"a": (0, 0), "b": (4.123456, 3)}, ["ab"], [[(2, 5), (9, 5)]], pit=Zone(box(5, 0, 6, 1), True))
    data = json.loads(json.dumps(site_json(site)))
    assert data["bounds"] == [0, 0, 9.05, 5.05]
    assert data["walls"] == [[[2, 5], [9, 5]]]
    assert data["raster"] is None
    assert data["paths"] == [[[0, 0], [4.12, 3]]]
    assert data["zones"][0]["kind"] == "keep_out"


def test_a_large_turned_map_is_placed_rightly_and_keeps_its_thin_walls(tmp_path):
    pixels = np.full((200, 2600), WHITE, np.uint8)
    pixels[:100, 2001] = BLACK
    origin = Pose(3, -7, 0.8)
    data = site_json(Site(floorplan=load_floorplan(write_ros_map(tmp_path, pixels, origin=list(origin)))))
    assert alpha_at(data["raster"], origin.ahead(100.075, 8)) == OPAQUE
    assert alpha_at(data["raster"], origin.ahead(100.075, 2)) == TRANSPARENT
    assert len(json.dumps(data)) < 2000


def test_a_backdrop_is_drawn(tmp_path):
    site = replace(site_of({"a": (1, 1)}), backdrop=write_pcd(tmp_path / "a.pcd", two_rooms()))
    raster = site_json(site)["raster"]
    assert alpha_at(raster, (6.01, 1)) == OPAQUE
    assert alpha_at(raster, (3, 1)) == TRANSPARENT
    assert raster["uri"] in site_svg(site, [], "")
