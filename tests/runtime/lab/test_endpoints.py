"""`send`, `on_end` and `background`, against a server and programs of the test's own."""

import json
import sys
from pathlib import Path

import pytest

import g1bt
from g1bt.records.codec import outgoing_in
from g1bt.records.reader import Record
from tests.driving import SITE, write
from tests.g1.sim.api_ids import PAUSE
from tests.runtime.lab.conftest import SECRET

HOSTILE = 'a"; $(touch pwned)\r\nX-Evil: 1'
COUNTER = """
from pathlib import Path
from py_trees.common import Status
import g1bt

class Count(g1bt.Step):
    verb = "count"

def work(name):
    with Path("calls").open("a") as file:
        file.write("x")
    return name.upper()

class CountAction(g1bt.Action[Count]):
    def start(self):
        self.job = self.background(work, "real"%s)

    def update(self):
        if not self.job.done:
            return Status.RUNNING
        self.log(self.job.result)
        return Status.SUCCESS
"""


def outside(text, **options):
    return g1bt.run(g1bt.load(write(Path(), SITE + text), params=options.pop("params", None)), outside=True, **options)


def test_data_is_the_body_and_the_reply_is_a_variable(door):
    steps = "steps: [send: {to: open, data: {room: $room, floor: 2}, into: reply}, log: $reply]"
    result = outside(f"params: {{room: a}}\n{steps}", params={"room": json.dumps(HOSTILE)})
    [(_, headers, body)] = door.calls
    assert result.log == ["opened"]
    assert json.loads(body) == {"room": HOSTILE, "floor": 2}
    assert headers["Authorization"] == f"Bearer {SECRET}"
    assert headers["X-Evil"] is None


def test_a_photo_goes_as_multipart_and_no_other_file_leaves(door):
    result = outside("steps: [photo: {label: x, into: shot}, send: {to: open, file: $shot}]")
    assert Path(result.photos[0]).read_bytes() in door.calls[0][2]
    for file in ("config/lab.yaml", __file__):
        assert "was not called" in outside(f"steps: [send: {{to: open, file: '{file}'}}]").reason
    assert len(door.calls) == 1


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("slow", "did not answer in 0.5 s"),
        ("drip", "did not answer in 0.5 s"),
        ("fail", "status 500"),
        ("huge", "more than the limit"),
        ("moved", "redirect"),
    ],
)
def test_a_bad_reply_fails_the_step_clearly(door, path, words):
    result = outside(f"steps: [send: {{to: {path}, timeout: 0.5s}}]")
    assert result.status == "failure"
    assert f"endpoint '{path}'" in result.reason
    assert words in result.reason
    assert [call[0] for call in door.calls] == [f"/{path}"]


@pytest.mark.parametrize("path", ["slow", "drip"])
def test_a_call_that_hangs_never_delays_a_stop(door, path):
    steps = f"steps: [parallel: [goto: far, send: {{to: {path}, timeout: 25s}}]]"
    result = outside(f"{steps}\nsimulation: {{localised: true, events: [{{at: 2s, operator: stop}}]}}")
    ticks = Record(Path(result.run)).entries()
    pauses = [tick["t"] for tick in ticks for request in outgoing_in(tick) if request.api_id == PAUSE]
    assert len(door.calls) == 1
    assert pauses[0] < 2.15
    assert result.stop_confirmed


def test_a_secret_reaches_no_record_page_or_message(door, g1bt_command):
    write(Path(), "steps: [send: {to: echo, into: reply}, log: $reply, send: fail]")
    done = g1bt_command("run", "mission.yaml", "--outside")
    assert g1bt_command("export", "runs", "-o", "page.html").code == 0
    assert "Bearer ***" in done.out
    assert SECRET not in done.out + done.err + Path("page.html").read_text() + Record(Path("runs")).path.read_text()


def test_nothing_but_outside_makes_a_call(door, g1bt_command):
    door.lab.write_text(door.lab.read_text() + "on_end: open\n")
    write(Path(), "steps: [send: {to: open, into: reply}, log: $reply]\nsimulation: {replies: {open: pretend}}")
    write(Path(), "mission: mission.yaml\nreplies: {open: other}\nexpect: {log: other, sent: open}", "day.yaml")
    assert "log: pretend" in g1bt_command("run", "mission.yaml").out
    assert g1bt_command("test", "day.yaml").code == 0
    assert g1bt_command("stress", "mission.yaml", "--runs", 4).code == 0
    assert not door.calls
    assert "log: opened" in g1bt_command("run", "mission.yaml", "--outside").out
    assert "Identical" in g1bt_command("replay", "runs").out
    assert len(door.calls) == 2


def test_on_end_hears_of_a_safety_stop(door):
    door.lab.write_text(door.lab.read_text() + "on_end: open\n")
    outside("steps: [wait: 9s]\nsimulation: {events: [{at: 2s, tilt: 60deg}]}")
    assert json.loads(door.calls[0][2])["status"] == "aborted"


@pytest.mark.parametrize(
    ("code", "told"),
    [
        ("import sys; print(sys.stdin.read())", json.dumps({"text": HOSTILE})),
        ("raise SystemExit(3)", "exit code 3"),
        ("import time; time.sleep(30)", "did not answer"),
        ("while True: print(1)", "more than the limit"),
    ],
)
def test_a_program_gets_json_and_no_shell(tmp_path, monkeypatch, code, told):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, json.dumps({"endpoints": {"it": {"command": [sys.executable, "-Ic", code]}}}), "config/lab.yaml")
    timeout = 0.3 if "sleep" in code else 20
    steps = f"steps: [send: {{to: it, data: {{text: $text}}, into: reply, timeout: {timeout}}}, log: $reply]"
    result = outside(f"params: {{text: a}}\n{steps}", params={"text": json.dumps(HOSTILE)})
    assert told in "".join([*result.log, result.reason])
    assert not Path("pwned").exists()


@pytest.mark.parametrize("to", ["opne", "'http://127.0.0.1:1/'"])
def test_a_mission_can_only_name_an_entry(door, g1bt_command, to):
    write(Path(), f"steps: [send: {to}]")
    done = g1bt_command("run", "mission.yaml", "--outside")
    assert done.code == 2
    assert "the lab has no endpoint" in done.err


@pytest.mark.parametrize(
    ("given", "flags", "log", "calls"),
    [(", simulated='fake'", [], "fake", ""), (", simulated='fake'", ["--outside"], "REAL", "x"), ("", [], "REAL", "x")],
)
def test_background_work_is_recorded_and_a_replay_does_not_repeat_it(g1bt_command, given, flags, log, calls):
    write(Path(), COUNTER % given, "behaviours/count.py")
    write(Path(), "steps: [count]")
    Path("calls").touch()
    assert f"log: {log}" in g1bt_command("run", "mission.yaml", *flags).out
    assert "Identical" in g1bt_command("replay", "runs").out
    assert Path("calls").read_text() == calls
