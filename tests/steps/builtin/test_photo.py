"""The photo step, and where its files go."""

from pathlib import Path

import pytest
from PIL import Image

import g1bt
from tests.driving import SITE, write


@pytest.mark.parametrize("label", ["../../out", "/tmp/out.jpg", "C:\\out", "厨房", "a" * 400, ".."])
def test_a_label_never_decides_where_a_file_lands(tmp_path, label):
    mission = write(tmp_path, f"steps: [photo: {{label: '{label}', into: path}}, photo: '{label}', log: $path]")
    result = g1bt.run(mission, runs_dir=tmp_path / "runs")
    assert sorted(map(Path, result.photos)) == sorted(tmp_path.glob("runs/*.photos/*.jpg"))
    assert len(result.photos) == 2
    assert result.log == result.photos[:1]
    assert Image.open(result.photos[0]).format == "JPEG"


def test_the_simulator_draws_the_view_from_its_pose(tmp_path):
    write(tmp_path, "walls: [[[-2, -2], [9, -2], [9, 6], [-2, 6], [-2, -2]]]", "plan.yaml")
    steps = "floorplan: plan.yaml\nsteps: [init_pose: home, photo, goto: desk, photo]"
    result = g1bt.run(write(tmp_path, SITE + steps), runs_dir=tmp_path)
    assert len({Path(photo).read_bytes() for photo in result.photos}) == 2


@pytest.mark.parametrize(("required", "status"), [("false", "success"), ("true", "failure")])
def test_without_a_camera(drive, required, status):
    result = drive(f"steps: [photo: {{required: {required}}}]\nsimulation: {{quirks: {{no_camera: true}}}}").result
    assert result.status == status
    assert result.photos == []
