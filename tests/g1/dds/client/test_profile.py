"""Profiles, on made-up interfaces. Nothing here opens a socket."""

import subprocess
import sys
from pathlib import Path

import pytest

from g1bt.common.errors import BadInput, RobotUnavailable
from g1bt.g1.dds.client import locating as profiles
from g1bt.g1.dds.client.interfaces import NetworkInterface
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.g1.dds.client.profile import Profile

WIFI = NetworkInterface("wlp2s0", ("10.0.0.7",), True)
CABLE = NetworkInterface("enp3s0", ("10.9.9.9", "192.168.123.99"), True)


@pytest.fixture(autouse=True)
def present(monkeypatch):
    found = [NetworkInterface("lo", ("127.0.0.1",), True), WIFI, CABLE]
    monkeypatch.setattr(profiles, "interfaces", lambda: found)
    return found


def test_auto_is_the_address_on_the_robots_subnet():
    assert resolve_profile("auto") == resolve_profile("enp3s0") == Profile("enp3s0", "192.168.123.99")


def test_the_example_profile_holds_the_defaults():
    assert resolve_profile(str(Path(__file__).parents[4] / "config/g1.yaml")) == resolve_profile("auto")


def test_flags_win_over_the_file(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text("{interface: wlp2s0, domain: 3, peers: [10.0.0.1], odometry: fast, sport_service: loco}")
    assert resolve_profile(str(file)) == Profile("wlp2s0", "10.0.0.7", 3, ("10.0.0.1",), "fast", "loco")
    assert str(resolve_profile(str(file), 0, ["10.0.0.2"])) == "wlp2s0 (10.0.0.7, peer 10.0.0.2)"


def test_a_wrong_interface_lists_the_right_ones():
    with pytest.raises(BadInput, match=r"'eth0'.*wlp2s0 \(10.0.0.7\), enp3s0"):
        resolve_profile("eth0")


@pytest.mark.parametrize(
    ("cable", "robot", "cause"),
    [
        (CABLE._replace(up=False), "auto", "no link"),
        (CABLE._replace(addresses=()), "auto", "No interface is on the robot's subnet"),
        (CABLE._replace(addresses=()), "enp3s0", "no IPv4 address"),
    ],
)
def test_an_unplugged_robot_is_unavailable(present, cable, robot, cause):
    present[-1] = cable
    with pytest.raises(RobotUnavailable, match=cause):
        resolve_profile(robot)


def test_auto_does_not_guess_between_two_robots(present):
    present.append(CABLE._replace(name="enp4s0"))
    with pytest.raises(BadInput, match="Several"):
        resolve_profile("auto")


@pytest.mark.parametrize(
    "flags", [{"domain": -1}, {"domain": 233}, {"peers": ['"/><x']}, {"peers": ["239.1.1.1"]}, {"peers": ["10.0.0.1"]}]
)
def test_bad_flags(flags):
    with pytest.raises(BadInput):
        resolve_profile("lo", **flags)


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("interfaec: lo", "interface"),
        ("domain: 500", "0 to 232"),
        ("peers: [robot]", "IPv4"),
        ("odometry: quick", "slow"),
        ("sport_service: a/b", "loco"),
    ],
)
def test_a_mistake_in_a_file_has_a_position_and_a_fix(tmp_path, line, fix):
    file = tmp_path / "robot.yaml"
    file.write_text(f"# mine\n{line}\n")
    with pytest.raises(BadInput, match=rf"robot.yaml:2:\d+: error: .*{fix}"):
        resolve_profile(str(file))


@pytest.mark.parametrize(
    ("failure", "fix"),
    [
        ("ModuleNotFoundError(name='cyclonedds')", "g1bt[robot]"),
        ("ImportError('undefined symbol: ddsi_sertype_v0')", "without ROS"),
    ],
)
def test_a_missing_or_broken_cyclonedds_is_explained(tmp_path, failure, fix):
    (tmp_path / "cyclonedds.py").write_text(f"raise {failure}")
    for command in ("stop", "doctor", "watchdog"):
        done = subprocess.run(
            [sys.executable, "-m", "g1bt", command, "--robot", "lo"], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 3
        assert fix in done.stdout + done.stderr
        assert "Traceback" not in done.stderr
