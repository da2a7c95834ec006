from dataclasses import replace

import pytest

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place, Zone
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.maps.routing.barriers import check_backdrop, check_path, check_place
from g1bt.maps.site import Site
from tests.maps.samples import box, office_floor, site_of, two_rooms, write_pcd, write_ros_map

SITE = site_of(
    {"a": (0, 2), "b": (4, 2), "c": (0, 7)},
    ["ab", "ac"],
    [[(4, -5), (4, 5)]],
    pit=Zone(box(-1, 5, 1, 8), keep_out=True),
    yard=Zone(((-9, -9), (0, -6), (9, -9), (9, 9), (-9, 9)), fence=True),
    lawn=Zone(box(-1, -1, 1, 1)),
)


@pytest.mark.parametrize(
    ("point", "severity", "words"),
    [
        ((4, 0), "error", "'here' is in a wall"),
        ((3.8, 0), "warning", "only 0.15 m from a wall"),
        ((4, 2), "warning", "but a path leads there"),
        ((0, 7), "error", "in the keep-out zone 'pit'"),
        ((10, 0), "error", "outside the fence 'yard'"),
        ((8.9, 0), "warning", "only 0.10 m inside the fence"),
    ],
)
def test_a_badly_set_place(point, severity, words):
    finding = check_place(SITE, Place(*point, name="here"))
    assert finding.severity == severity
    assert words in finding.message


def test_a_place_in_the_open_is_fine():
    assert check_place(SITE, Place(0, 0)) is None
    assert check_place(Site(), Place(4, 0)) is None


def test_a_place_off_a_ros_map(tmp_path):
    site = Site(floorplan=load_floorplan(write_ros_map(tmp_path, office_floor(15))))
    assert "(-3.00, 0.00) is in unknown space on plan.yaml" in check_place(site, Place(-3, 0)).message


def test_a_path_may_cross_a_wall_but_not_a_zone():
    assert check_path(SITE, Place(0, 0), Place(8, 0)) is None
    assert "crosses the keep-out zone 'pit'" in check_path(SITE, Place(-3, 6), Place(3, 6)).message
    assert "leaves the fence 'yard'" in check_path(SITE, Place(-8, -8), Place(8, -8)).message


def test_a_backdrop_warns_of_tall_walls_and_of_another_map_but_not_of_a_trail(tmp_path):
    places = {"open": (3, 1.5), "trail": (4, 3), "wall": (6, 1), "far": (30, 3), "a": (6, 5), "b": (8, 5)}
    findings = check_backdrop(replace(site_of(places, ["ab"]), backdrop=write_pcd(tmp_path / "a.pcd", two_rooms())))
    assert {name: finding.severity for name, finding in findings.items()} == {"wall": "warning", "far": "warning"}
    assert "another map" in findings["far"].message


def test_a_missing_backdrop_is_refused(tmp_path):
    with pytest.raises(BadInput, match="no such file"):
        check_backdrop(Site(backdrop=tmp_path / "a.pcd"))
