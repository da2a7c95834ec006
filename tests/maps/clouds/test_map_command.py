import numpy as np
import pytest

from g1bt.cli.main import main
from g1bt.maps.clouds.cloud_copy import CloudCopy
from g1bt.maps.clouds.pcd import read_points
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.maps.routing.routes import Router
from g1bt.maps.site import Site
from tests.maps.samples import cloud_message, two_rooms, write_pcd

HEADER = "VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA {1}\n"


def convert(cloud, *flags):
    plan = cloud.with_name("plan.yaml")
    assert main(["map", str(cloud), "-o", str(plan), *map(str, flags)]) == 0
    return load_floorplan(plan)


def refusal(capsys, cloud, *flags):
    assert main(["map", str(cloud), "-o", str(cloud.with_name("plan.yaml")), *map(str, flags)]) == 2
    return capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
def test_rooms_come_out_of_a_cloud(tmp_path, capsys, encoding):
    plan = convert(write_pcd(tmp_path / "a.pcd", two_rooms(50_000), encoding))
    assert "z = -1.3" in capsys.readouterr().out
    assert plan.bounds == pytest.approx((0, 0, 12, 6), abs=0.5)
    assert [plan.clearance_at(point) for point in [(3, 1), (11, 5), (5.5, 1.5)]] == pytest.approx([1, 1, 0.5], abs=0.08)
    assert plan.clearance_at((4, 3)) < 0.1  # the trail stays unless the robot is known to have walked there
    assert plan.is_unknown((3, -1))


def test_the_kept_track_opens_the_door_but_makes_no_hole_in_a_wall_beside_it(tmp_path):
    cloud_copy = CloudCopy()
    cloud_copy.add(cloud_message(two_rooms()))
    for point in [*np.linspace((1, 3), (11, 3), 60), (5.67, 0.5), *np.linspace((5.67, 0.6), (5.67, 1.6), 9)]:
        cloud_copy.add_track_point(tuple(point))
    plan = convert(cloud_copy.save(tmp_path / "a.pcd"))
    assert Router(Site(floorplan=plan)).route((1, 3), (11, 3)) == [(11, 3)]
    # The pose jumped across this wall, and the robot then walked close along it.
    assert all(plan.clearance_at((6, y)) < 0.03 for y in np.linspace(0.2, 2.3, 22))


def test_a_sites_places_and_paths_are_cleared(tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text("places: {a: [5, 3], b: [7, 3], c: [9, 3]}\npaths: [[a, b]]")
    plan = convert(write_pcd(tmp_path / "a.pcd", two_rooms()), "--site", site)
    assert plan.is_clear(((5, 3), (7, 3)), 0.35)
    assert plan.clearance_at((9, 3)) > 0.35
    assert plan.clearance_at((8, 3)) == 0


def test_an_edited_plan_is_replaced_only_when_asked(tmp_path, capsys):
    cloud = write_pcd(tmp_path / "a.pcd", two_rooms(20_000))
    (tmp_path / "plan.png").write_text("edits")
    assert "--force" in refusal(capsys, cloud)
    assert (tmp_path / "plan.png").read_text() == "edits"
    assert convert(cloud, "--force", "--resolution", "10cm").grid.resolution == 0.1


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
@pytest.mark.parametrize("kept", [30, 150, -300, -15])
def test_a_truncated_cloud_is_refused(tmp_path, capsys, encoding, kept):
    cloud = write_pcd(tmp_path / "a.pcd", two_rooms(2000).round(1), encoding)
    cloud.write_bytes(cloud.read_bytes()[:kept])
    assert "truncated" in refusal(capsys, cloud)
    assert not (tmp_path / "plan.png").exists()


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "the file is empty"),
        ("ply\nformat ascii 1.0\n", "not a PCD file"),
        (HEADER.format(0, "binary"), "it has no points"),
        (HEADER.format(1, "ascii") + "nan nan nan\n", "none of its points"),
        (HEADER.format(1, "ascii") + "1 two 3\n", "damaged"),
        (HEADER.format(4_000_000_000, "binary"), "too big"),
        (HEADER.format(1, "zip"), "header"),
        (HEADER.format(1, "binary_compressed") + "\2\0\0\0\x0c\0\0\0\x7f\x7f", "damaged"),
        (HEADER.format(1, "ascii").replace("SIZE 4 4 4", "SIZE 4") + "1 2 3\n", "header"),
        (HEADER.format(1, "ascii").replace("x y z", "a b c") + "1 2 3\n", "needs the fields x, y and z"),
        (HEADER.format(2, "ascii") + "0 0 0\n900 900 0\n", "use --resolution"),
    ],
)
def test_a_bad_cloud_is_refused(tmp_path, capsys, content, complaint):
    (tmp_path / "a.pcd").write_text(content)
    assert complaint in refusal(capsys, tmp_path / "a.pcd")


def test_a_text_cloud_may_be_untidy(tmp_path):
    (tmp_path / "a.pcd").write_bytes(
        (HEADER.format(2, "ascii") + "1  2\t3 \n4 5 6 \n\n").replace("\n", "\r\n").encode()
    )
    assert read_points(tmp_path / "a.pcd").tolist() == [[1, 2, 3], [4, 5, 6]]


def test_other_tools_clouds_are_read_alike_in_each_encoding(outside_data):
    clouds = {path.stem: read_points(path) for path in (outside_data / "pcd").iterdir()}
    assert clouds["ascii"] == pytest.approx(clouds["binary"], abs=1e-4)
    assert clouds["binary_compressed"] == pytest.approx(clouds["binary"], abs=1e-4)
    assert clouds["ascii_multi_count"].tolist() == clouds["ascii_organized"].tolist()
