import json
import os
import pty
import select
import signal
import subprocess
import sys
import time

import pytest

import g1bt
from g1bt.g1.protocol.slam import PAUSE
from g1bt.records.codec import outgoing_in
from g1bt.records.reader import Record
from tests.driving import SITE, write

WALK = SITE + "steps: [init_pose: home, goto: far]\nfinally: [log: finally]\n"
G1BT = [sys.executable, "-m", "g1bt"]


def test_the_first_patrol(g1bt_command, tmp_path, monkeypatch):
    assert g1bt_command("init", "lab").code == 0
    monkeypatch.chdir(tmp_path / "lab")
    done = g1bt_command("run", "patrol.yaml")
    assert done.code == 0
    assert "simulator" in done.out.splitlines()[0]
    assert "guard: Someone in the way" in done.out
    assert "\x1b" not in done.out


def test_a_pose_just_below_zero_is_shown_without_a_sign(g1bt_command, tmp_path):
    simulation = "{localised: true, start: [-0.001, -0.001, -0.001], quirks: {pose_jitter: 0}}"
    text = f"steps: [fail: here]\nsimulation: {simulation}"
    assert "Pose: x 0.00, y 0.00, yaw 0°" in g1bt_command("run", write(tmp_path, text)).out


def test_init_overwrites_nothing(g1bt_command, tmp_path):
    mine = write(tmp_path, "mine", "missions/patrol.yaml")
    assert "kept 1" in g1bt_command("init", ".").out
    assert mine.read_text() == "mine"
    assert json.loads((tmp_path / "g1bt.schema.json").read_text())["title"] == "g1bt mission"


def test_json_is_alone_on_standard_output_and_matches_the_python_result(g1bt_command, tmp_path):
    path = write(tmp_path, "params: {to: far}\n" + WALK.replace("goto: far", "goto: $to"))
    done = g1bt_command("run", path, "--json", "--set", "to=door", "--seed", "3", "--runs-dir", "elsewhere")
    printed, result = json.loads(done.out), g1bt.run(g1bt.load(path, params={"to": "door"}), seed=3, runs_dir=None)
    assert "reached door" in done.err
    assert printed["run"].startswith("elsewhere/")
    assert printed["pose"] == {"x": result.pose.x, "y": result.pose.y, "yaw": result.pose.yaw}
    for key in ("status", "reason", "duration", "distance", "battery", "visited", "skipped", "log"):
        assert printed[key] == getattr(result, key)


def test_a_failure_is_explained(g1bt_command, tmp_path):
    write(tmp_path, WALK + "simulation: {quirks: {known_maps: []}}")
    done = g1bt_command("run", "mission")
    assert done.code == 1
    for words in ("Step: init_pose home (mission.yaml:7)", "steps: [init_pose: home", "Load pcd failed", "PC1"):
        assert words in done.out.partition("Failed after")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["misson.yaml"], "did you mean 'mission.yaml'?"),
        ([], "name a mission"),
        (["mission", "--set", "laps"], "NAME=VALUE"),
        (["mission", "--set", "laps=2"], "unknown param 'laps'"),
        (["mission", "--speed", "0"], "above 0"),
        (["mission", "--domain", "1"], "add --robot"),
        (["mission", "--robot", "lo"], "--yes"),
        (["mission", "--robot", "lo", "--yes", "--speed", "2"], "leave it out with --robot"),
        (["mission", "--behaviours", "nowhere"], "no such folder"),
    ],
)
def test_a_bad_command_line(g1bt_command, tmp_path, arguments, words):
    write(tmp_path, WALK)
    done = g1bt_command("run", *arguments)
    assert done.code == 2
    assert words in done.err


def test_a_mission_cannot_steer_the_terminal(g1bt_command, tmp_path):
    done = g1bt_command("run", write(tmp_path, 'name: "\\e[2J"\nsteps: [log: "\\e]0;x\\a [bold]", fail: "\\e[H"]'))
    assert "\x1b" not in done.out
    assert "log: \\x1b]0;x\\x07 [bold]" in done.out


def test_answers_can_be_piped_in(tmp_path):
    write(tmp_path, "steps: [ask: One?, log: $answer, ask: Two?, log: $answer]")
    done = subprocess.run([*G1BT, "run", "mission", "--json"], cwd=tmp_path, input=b"a\nb", capture_output=True)
    assert json.loads(done.stdout)["log"] == ["a", "b"]


def test_step_by_step_ends_when_the_answers_do(tmp_path):
    write(tmp_path, WALK)
    command = [*G1BT, "run", "mission", "--step", "--json"]
    result = json.loads(subprocess.run(command, cwd=tmp_path, input=b"yes\n", capture_output=True).stdout)
    assert (result["reason"], round(result["pose"]["x"])) == ("the operator answered no", 9)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE])
def test_a_signal_or_a_closed_pipe_stops_the_robot(tmp_path, how):
    write(tmp_path, WALK)
    with subprocess.Popen([*G1BT, "run", "mission", "--speed", "10"], cwd=tmp_path, stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if b"goto far" in line)
        if how == signal.SIGPIPE:
            process.stdout.close()
        else:
            process.send_signal(how)
            process.send_signal(how)
        assert process.wait(30) == 128 + how
    *ticks, last = Record(tmp_path / "runs").entries()
    requests = [request for tick in ticks for request in outgoing_in(tick)]
    assert requests[-1].api_id == PAUSE
    assert last["end"]["status"] == "interrupted"
    assert last["end"]["log"] == []
    assert last["end"]["stop_confirmed"] is True


def test_ctrl_c_gets_out_of_a_step_that_blocks(tmp_path):
    source = "import time, g1bt\nclass S(g1bt.Step):\n  verb = 'block'\nclass A(g1bt.Action[S]):\n"
    write(
        tmp_path, source + "  def update(self):\n    print('in', flush=True)\n    time.sleep(600)\n", "behaviours/b.py"
    )
    write(tmp_path, "steps: [block]")
    with subprocess.Popen([*G1BT, "run", "mission"], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line == "in\n")
        time.sleep(1.1)
        process.send_signal(signal.SIGINT)
        assert "b.py:7" in process.stdout.read()
    assert process.returncode == 130


def test_a_terminal_shows_the_live_tree_and_takes_keys(tmp_path):
    write(tmp_path, SITE + "steps: [init_pose: home, ask: {text: Where, options: [door, desk]}, goto: $answer]")
    ours, theirs = pty.openpty()
    take_terminal = (
        "import os, fcntl, termios, sys; fcntl.ioctl(0, termios.TIOCSCTTY); os.execv(sys.argv[1], sys.argv[1:])"
    )
    command = [sys.executable, "-c", take_terminal, *G1BT, "run", "mission"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100", "LINES": "40", "NO_COLOR": "1"}
    screen = b""

    def expect(words):
        nonlocal screen
        while words.encode() not in screen:
            assert select.select([ours], [], [], 30)[0], screen.decode()
            screen += os.read(ours, 65536)
        screen = screen.partition(words.encode())[2]

    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    process = subprocess.Popen(command, cwd=tmp_path, env=environment, start_new_session=True, **streams)
    try:
        expect("2) desk")
        for words in ("paused by the operator", "resumed by the operator"):
            os.write(ours, b" ")
            expect(words)
        os.write(ours, b"2\n")
        for words in ("▶ goto $answer", "m of this leg, on the way to desk", "battery"):
            expect(words)
        os.write(ours, b" ")
        expect("held by the operator")
        os.write(ours, b" ")
        expect("Success after")
        assert process.wait(30) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
