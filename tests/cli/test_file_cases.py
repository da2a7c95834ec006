"""Files as labs really have them, and Windows as far as it can be played here."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from g1bt.mission.load import load_site
from tests.driving import ROOT, write

CASES = Path(__file__).with_name("cases")
A, B, GATE = (0.5, 0.25, 0), (3, 1.5, 1.0472), (6, -2, -1.5708)
TWO = {"dock": A, "shelf": B}


@pytest.fixture(autouse=True)
def cases(g1bt_command, tmp_path):
    for folder in ("import", "windows", "steps", "maps"):
        shutil.copytree(CASES / folder, tmp_path, dirs_exist_ok=True)


def numbered(stem):
    return {f"{stem}_1": A, f"{stem}_2": B}


@pytest.mark.parametrize(
    ("words", "places", "note"),
    [
        ("ros_order.yaml", TWO, "x, y, z, w"),
        ("second_list.yaml", {**TWO, "gate": GATE}, "'waypoints', 'tour_points'"),
        ("neighbors.yaml", {**TWO, "gate": GATE}, ""),
        ("wrapper.yaml", TWO, "patrol_points"),
        ("ros_parameters.yaml", TWO, ""),
        ("nested_point.yaml", {"nested_point_1": (0.5, 0.25, None), "nested_point_2": (3, 1.5, None)}, ""),
        ("nested_location.json", TWO, ""),
        ("ox_oy.csv", TWO, ""),
        ("px_ox.csv", TWO, ""),
        ("tum.txt", numbered("tum"), "timestamp"),
        ("spaces.txt", TWO, "not used: 'time'"),
        ("seven_columns.csv", numbered("seven_columns"), "x, y, z, qx, qy, qz, qw was assumed"),
        ("topic_echo.yaml", numbered("topic_echo"), ""),
        ("units_row.csv", TWO, "units"),
        ("excel_cp1252.csv", {"Küche": A, "Café": B}, "cp1252"),
        ("excel_gbk.csv --encoding gbk", {"前台": A, "会议室": B}, ""),
    ],
)
def test_import(g1bt_command, words, places, note):
    done = g1bt_command("import", *words.split(), "-o", "site.yaml")
    assert done.code == 0, done.err
    assert note in done.err
    site = load_site(Path("site.yaml"))
    assert {name: place[:3] for name, place in site.places.items()} == {
        name: pytest.approx(pose, abs=1e-3) for name, pose in places.items()
    }
    assert site.paths == ((("dock", "shelf"), ("shelf", "gate")) if "neighbors" in words else ())


def test_a_code_page_is_asked_for_unless_there_is_text_enough(g1bt_command, tmp_path):
    done = g1bt_command("import", "excel_gbk.csv")
    assert done.code == 2
    assert "--encoding" in done.err
    names = "Кухня Приёмная Коридор Лаборатория Склад Столовая Библиотека Мастерская Переговорная Вход".split()  # noqa: SIM905
    (tmp_path / "ru.csv").write_bytes("\n".join(["name,x,y", *(f"{name},1,2" for name in names)]).encode("cp1251"))
    done = g1bt_command("import", "ru.csv")
    assert all(name in done.out for name in names)
    assert "cp1251" in done.err


def test_a_list_of_stops_can_be_patrolled(g1bt_command, tmp_path):
    write(tmp_path, "spots: {a: {x: 1, y: 0}, b: {x: 2, y: 0}}\nnight: {order: [b, a]}", "stops.yaml")
    assert "patrol: $order_stops" in g1bt_command("import", "stops.yaml", "-o", "site.yaml").err
    write(tmp_path, "include: site.yaml\nmap: /a.pcd\nsteps: [init_pose: [0, 0], patrol: $order_stops]")
    assert json.loads(g1bt_command("run", "mission.yaml", "--json").out)["visited"] == ["b", "a"]


def test_a_stray_byte_is_forgiven_only_in_a_comment(g1bt_command, tmp_path):
    done = g1bt_command("check", "comment_cp1252.yaml")
    assert done.code == 0
    assert "encoding" in done.out + done.err
    (tmp_path / "text.yaml").write_bytes("steps: [say: 'Room #1, Küche']".encode("cp1252"))
    assert g1bt_command("check", "text.yaml").code == 2


def test_clouds_that_are_upside_down_or_have_diverged(g1bt_command):
    assert "upside down" in g1bt_command("map", "upside_down.pcd", "-o", "a.yaml").err
    assert "no one level floor" in (warned := g1bt_command("map", "diverged.pcd", "-o", "b.yaml").err)
    assert "diverged" in warned.partition("warning")[2]


def test_a_step_with_py_trees_initialise_works(g1bt_command):
    assert g1bt_command("run", "count.yaml", "--behaviours", "initialise").code == 0


def test_a_step_with_py_trees_constructor_is_told_what_to_write(g1bt_command):
    done = g1bt_command("run", "count.yaml", "--behaviours", "init")
    assert done.code == 2
    assert "start" in done.err


def test_two_folders_of_steps(g1bt_command):
    assert g1bt_command("run", "both.yaml", "--behaviours", "first", "--behaviours", "second").code == 0


def test_paths_and_patterns_of_windows(g1bt_command):
    assert g1bt_command("check", "missions/backslash.yaml").code == 0
    assert "Identical" in g1bt_command("replay", "record.jsonl").out
    assert "slash.yaml: ok" in g1bt_command("check", "missions/s*.yaml").out
    assert g1bt_command("import", "?x_o?.csv").code == 0


def test_a_console_in_cp1252():
    def output(*words):
        env = {**os.environ, "PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)}
        return subprocess.run([sys.executable, "-m", "g1bt", *words], env=env, capture_output=True, check=True).stdout

    assert b"|- init_pose dock" in output("show", "missions/slash.yaml")
    schema = output("schema").decode()
    assert "°" in schema
    assert all(f'"{value}"' in schema for value in ("wave", "magenta", "F2", "skip"))
    assert '"title": "guard"' in schema
    assert "GuardRule" not in schema


def test_workers_that_are_spawned(g1bt_command, monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_context", lambda _, get=multiprocessing.get_context: get("spawn"))
    assert g1bt_command("test", ROOT / "missions/tests/mapping_without_lidar.yaml", "--jobs", 1).code == 0
    assert g1bt_command("stress", "missions/slash.yaml", "--runs", 1, "--jobs", 1).code == 0
