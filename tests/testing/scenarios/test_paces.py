"""Scenarios that were written when the simulator walked at the steady pace."""

import tarfile
from pathlib import Path

import pytest

from g1bt.cli.main import main
from tests.driving import SITE, write


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("missions-0.1.0.tar.gz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            write(folder, archive.extractfile(member).read().decode(), member.name)
    return folder


def test_the_released_scenarios_pass_unchanged_at_the_measured_pace(released, monkeypatch, capsys):
    monkeypatch.chdir(released)
    code = main(["test", "--jobs", "1", "missions/tests"])
    shown = capsys.readouterr().out
    assert code == 0, shown
    assert shown.count("pass  ") == 12, shown
    assert "note:" not in shown, shown


@pytest.mark.slow
def test_so_do_the_released_lessons(released, monkeypatch, capsys):
    monkeypatch.chdir(released)
    commands = []
    for lesson in sorted(Path("missions/course").iterdir()):
        solution = lesson / "solution"
        answer = ["--behaviours", solution] if solution.is_dir() else ["--mission", solution.with_suffix(".yaml")]
        commands.append([lesson / "tests", *answer])
    codes = [main(["test", "--jobs", "1", *map(str, command)]) for command in commands]
    shown = capsys.readouterr().out
    assert codes == [0] * 8, shown
    assert shown.count("pass  ") == 26, shown
    assert "note:" not in shown, shown


@pytest.mark.parametrize(
    ("keys", "code", "noted"),
    [
        ("expect: {duration: {min: 17s}}", 0, True),
        ("expect: {duration: {max: 17s}}", 0, False),
        ("expect: {duration: {min: 17s}}\nquirks: {pace: steady}", 0, False),
        ("expect: {duration: {min: 17s}}\nquirks: {pace: measured}", 1, False),
        ("expect: {duration: {min: 30s}}", 1, False),
    ],
)
def test_one_that_fits_only_the_steady_pace_passes_with_a_note(tmp_path, capsys, keys, code, noted):
    write(tmp_path, SITE + "steps: [init_pose: home, goto: door]")
    scenario = write(tmp_path, f"mission: mission.yaml\n{keys}", "timed.yaml")
    report = tmp_path / "junit.xml"
    assert main(["test", str(scenario), "--jobs", "1", "--junit", str(report)]) == code
    assert ("{pace: steady}" in capsys.readouterr().out) == noted
    assert ("{pace: steady}" in report.read_text()) == noted
