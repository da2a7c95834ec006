"""Who gets the page, what they may do with it, and what it costs the run."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from g1bt.cli.main import main
from g1bt.robot.link import Command
from g1bt.viewer.pace import Pace
from g1bt.viewer.web.controls import RunControls
from g1bt.viewer.web.server import PageServer, page_app
from tests.driving import SITE, write
from tests.sounds import tone
from tests.viewer.watching import PATIENCE, ask, record_of, until

pytestmark = pytest.mark.system

FOR_EVER = "steps: [init_pose: home, patrol: {places: [door, home], laps: forever}]"
ROUTES = (("GET", "/"), ("GET", "/news"), ("POST", "/order"), ("GET", "/nothing"))
STOP = {"action": "stop"}


@contextmanager
def serving(folder, *arguments):
    """A command in a process of its own, and the server whose address it prints on standard error."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "g1bt", *arguments], cwd=folder, text=True, **pipes) as process:
        try:
            url = urlsplit(next(line for line in process.stderr if "http://" in line).split()[-1])
            yield process, SimpleNamespace(server_address=(url.hostname, url.port), token=url.query.split("=")[1])
        finally:
            process.kill()


def test_every_route_needs_the_token_our_own_name_and_our_own_origin(watch):
    run = watch(FOR_EVER)
    server = run.server
    _, port = server.server_address
    for method, path in ROUTES:
        body = STOP if method == "POST" else None
        for token in ("", server.token[:-1], "é"):
            assert ask(server, method, path, body, token=token)[0] == 403
        for name, value in (
            ("Host", f"other.example:{port}"),
            ("Host", ""),
            ("Host", "[::1"),
            ("Origin", "http://other.example"),
            ("Origin", f"http://127.0.0.1:{port + 1}"),
            ("Origin", "null"),
        ):
            assert ask(server, method, path, body, {name: value})[0] == 403
    # As through an SSH tunnel, whose port is another.
    assert ask(server, "GET", "/news", None, {"Host": "localhost:1", "Origin": "http://localhost:1"}, done=1)[0] == 200
    assert ask(server, "GET", "/nothing")[0] == 404
    assert run.session.engine.outcome is None


def test_a_command_that_means_nothing_is_refused_and_the_run_goes_on(watch, capsys):
    run = watch(FOR_EVER)
    for fields in (
        {},
        {"action": "signal", "text": "x"},
        {"action": ["stop"]},
        {"action": "answer", "text": 3},
        {"action": "battery", "percent": 101},
        {"action": "battery", "percent": True},
        {"action": "pace", "speed": 0},
        {"action": "obstacle", "x": float("nan"), "y": 0},
        {"action": "obstacle", "x": 0, "y": 0, "seconds": "long"},
    ):
        assert run.order(**fields) == 400, fields
    for body in ("", "[]", "{", "[" * 5000):
        assert ask(run.server, "POST", "/order", body)[0] == 400
    assert ask(run.server, "GET", "/news", frame="-1")[0] == 400
    assert run.session.engine.outcome is None
    assert run.robot.obstacles == []
    assert run.session.backend.link.speed == 10
    assert capsys.readouterr().err == ""


def test_a_real_robot_takes_the_operators_commands_and_none_of_the_simulators():
    commands = []
    controls = RunControls(SimpleNamespace(backend=object(), command=commands.append), Pace(None))
    controls.execute(STOP)
    assert commands == [Command("stop")]
    for action in ("obstacle", "battery", "pace"):
        with pytest.raises(ValueError, match="simulator"):
            controls.execute({"action": action, "x": 0, "y": 0, "percent": 50, "speed": 2})


def test_a_second_click_does_not_let_the_next_walk_go(watch):
    run = watch("steps: [init_pose: home, goto: door, goto: desk]", speed=None, step=True)

    def asked():
        update = json.loads(ask(run.server, "GET", "/news")[1])
        return [frame["asked"] for frame in update["frames"] if "asked" in frame]

    [first] = until(asked)
    run.order(action="answer", text="yes", asked=first)
    second = until(lambda: asked()[1:])[0]
    for stale in (first, None, "now", [second]):
        assert run.order(action="answer", text="yes", asked=stale) == 200
    clicked_at = run.robot.time
    until(lambda: run.robot.time > clicked_at + 0.3)
    assert not run.robot.goal_live
    run.order(action="answer", text="yes", asked=second)
    assert run.ended().visited == ["door", "desk"]


def test_stuck_browsers_hold_up_neither_the_run_nor_its_stop(watch):
    run = watch(FOR_EVER, speed=None)
    address = run.server.server_address
    with socket.create_connection(address) as silent, socket.socket() as deaf:
        silent.sendall(b"GET /news")
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect(address)
        # Far more than the buffers between the two hold.
        deaf.sendall(f"GET /?token={run.server.token} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * 300)
        walked = run.robot.walked
        until(lambda: run.robot.walked > walked + 20)
        assert run.order(**STOP) == 200
        assert run.ended().reason == "stopped by the operator"
    assert not run.robot.goal_live


def test_run_view_prints_its_address_on_stderr_and_goes_at_a_watchable_pace(tmp_path):
    write(tmp_path, SITE + FOR_EVER)
    with serving(tmp_path, "run", "mission.yaml", "--json", "--view") as (process, server):
        assert server.server_address[0] == "127.0.0.1"
        assert until(lambda: json.loads(ask(server, "GET", "/news")[1]))["pace"] == 3
        ask(server, "POST", "/order", STOP)
        assert until(lambda: json.loads(ask(server, "GET", "/news")[1])["end"])["status"] == "aborted"
        with suppress(ConnectionError):  # it may be gone before it has answered
            ask(server, "GET", "/news", done=1)
        assert json.loads(process.communicate(timeout=PATIENCE)[0])["reason"] == "stopped by the operator"


def test_a_sound_that_opens_a_fast_run_gets_its_real_seconds(tmp_path):
    tone(tmp_path / "a.wav", 60, rate=16_000, channels=1)
    write(tmp_path, "steps: [play: a.wav]")
    with serving(tmp_path, "run", "mission.yaml", "--view", "--speed", "max") as (_, server):
        until(lambda: b'"clip"' in ask(server, "GET", "/news")[1])
        ask(server, "GET", "/news")  # at full speed, time enough for all of it
        ask(server, "POST", "/order", STOP)
        assert until(lambda: json.loads(ask(server, "GET", "/news")[1])["end"])["status"] == "aborted"


def test_view_serves_a_record_until_ctrl_c_and_takes_no_commands(tmp_path):
    record_of(tmp_path, "steps: [log: Lamps are off]")
    with serving(tmp_path, "view", "runs") as (process, server):
        assert b"log: Lamps are off" in ask(server, "GET", "/")[1]
        assert ask(server, "GET", "/", token="")[0] == 403
        assert ask(server, "POST", "/order", STOP)[0] == 404
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE) == ("", "")
        assert process.returncode == 130


def test_a_command_that_serves_nothing_does_not_load_the_server():
    script = "import sys, g1bt.cli.run, g1bt.cli.export; print({'fastapi', 'starlette', 'uvicorn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_busy_port_is_refused_before_the_run_begins(tmp_path, capsys):
    run = ["run", str(write(tmp_path, SITE + FOR_EVER)), "--runs-dir", str(tmp_path / "runs")]
    with closing(PageServer("127.0.0.1", 0, page_app(b""))) as other:
        assert main([*run, "--view", str(other.server_address[1])]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert "is in use" in err
    assert main([*run, "--view-host", "127.0.0.1"]) == 2
    assert "add --view" in capsys.readouterr().err
    for flags in (["--view", "65536"], ["--view", "--view-host", ""]):
        with pytest.raises(SystemExit, match="2"):
            main([*run, *flags])
    assert not (tmp_path / "runs").exists()
