"""Runs, the queue, the history and schedules, through the API. Each run is a process."""

import gzip
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import g1bt
from g1bt.cli.main import main
from g1bt.console import schedules
from g1bt.records.reader import Record
from tests.driving import write
from tests.viewer.watching import until


def truth_of(result):
    return Record(Path(result["run"])).ending()["truth"][:2]


def test_what_is_refused_and_why(serve):
    api = serve()
    missions = {mission["name"]: mission for mission in api.get("missions").json()}
    assert missions["walk"]["params"] == {"to": "door"}
    assert "did you mean 'door'" in missions["broken"]["problems"][0]["message"]
    for body, status, words in [
        ({"mission": "wlak"}, 404, "did you mean 'walk'"),
        ({"mission": "broken"}, 422, "missions/broken.yaml:2"),
        ({"mission": "walk", "params": {"to": "moon"}}, 422, "moon"),
        ({"mission": "walk", "params": {"too": "door"}}, 422, "unknown param"),
        ({"mission": "walk", "parms": {"to": "desk"}}, 422, "did you mean 'params'"),
        ({"mission": ["walk"]}, 422, "mission"),
    ]:
        reply = api.post("runs", json=body)
        assert (reply.status_code, words in reply.json()["detail"]) == (status, True), reply.text
    assert api.post("runs", content=b"{").status_code == 422
    assert "does not know where it is" in api.post("robot/home").json()["detail"]
    assert api.get("runs").json() == []


def test_the_robot_stays_where_it_was_left_even_by_an_earlier_console(serve, capsys):
    api = serve()
    first = api.result(api.start("walk", to="desk"))
    assert truth_of(first) == pytest.approx((6, 4), abs=0.6)
    api.console.close()
    api = serve()
    assert api.where() == pytest.approx(truth_of(first), abs=0.01)
    second = api.result(api.post("robot/home").json()["id"])
    assert truth_of(second) == pytest.approx((0, 0), abs=0.6)
    assert second["distance"] > 6
    assert [run["result"] for run in api.get("runs").json()] == [second, first]
    assert first["run"].endswith(".jsonl.gz")
    assert main(["replay", second["run"]]) == 0, capsys.readouterr()


def test_two_starts_at_once_give_one_run_and_the_queue_follows_it(serve):
    api = serve()
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: api.post("runs", json={"mission": "asking"}), range(4)))
    assert sorted(reply.status_code for reply in replies) == [201, 409, 409, 409]
    first, dropped, second = api.get("runs").json()[0]["id"], api.start("walk", True), api.start("quick", True)
    assert [run["state"] for run in api.get("runs").json()] == ["queued", "queued", "running"]
    assert api.post(f"runs/{dropped}/stop").json()["state"] == "ended"
    asked = until(lambda: api.run(first)["question"])["asked"]
    with api.stream("GET", "events") as events:
        assert json.loads(next(events.iter_lines()).removeprefix("data: "))["run"]["question"]["text"] == "Where"
    for answer, status in [
        ({"text": "moon"}, 422),
        ({"text": "door", "asked": asked - 1}, 409),
        ({"text": "desk"}, 200),
    ]:
        assert api.post(f"runs/{first}/answer", json=answer).status_code == status
    assert api.result(first)["log"] == ["desk"]
    assert api.result(second)["log"] == ["done"]
    assert api.where() == (0, 0)
    assert api.post(f"runs/{first}/pause").status_code == 409


def test_after_a_stop_the_queue_waits_and_a_new_console_offers_to_resume(serve):
    api = serve(speed=10)
    id, waiting = api.start("walk", to="far"), api.start("quick", True)
    until(lambda: api.where()[0] > 2)
    api.post("robot/stop")
    stopped_at = truth_of(api.result(id))
    assert api.run(waiting)["state"] == "queued"
    assert api.get("state").json()["held"]
    api.console.close()

    api = serve()
    [last] = api.get("runs").json()
    assert (last["id"], last["resumable"], api.get("state").json()["run"]) == (id, True, None)
    result = api.result(api.post(f"runs/{id}/continue").json()["id"])
    assert 2 < stopped_at[0] < 20
    assert truth_of(result) == pytest.approx((25, 0), abs=0.6)
    assert api.post(f"runs/{id}/continue").status_code == 409


def test_go_home_stops_the_run_first_and_leaves_the_queue_waiting(serve):
    api = serve(speed=20)
    id, waiting = api.start("walk", to="far"), api.start("quick", True)
    until(lambda: api.where()[0] > 2)
    home = api.post("robot/home").json()["id"]
    assert api.result(id)["status"] == "aborted"
    assert truth_of(api.result(home)) == pytest.approx((0, 0), abs=0.6)
    assert api.run(waiting)["state"] == "queued"
    api.post("queue/release")
    assert api.result(waiting)["status"] == "success"


def test_the_history_has_every_record_and_drops_only_its_own_oldest(serve):
    write(Path(), "steps: [photo: one]", "missions/snap.yaml")
    by_hand = Path(g1bt.run("missions/snap.yaml").run)
    Path("runs/junk.jsonl").write_text("no record")
    api = serve(most_bytes=1)
    old = api.result(id := api.start("snap"))
    assert api.get(f"runs/{id}/photos/001-one.jpg").content == Path(old["photos"][0]).read_bytes()
    assert "data:image/jpeg" in api.get(f"runs/{id}/report").text
    shutil.copy(old["run"], "runs/kept.jsonl.gz")
    Path("runs/cut.jsonl").write_bytes(gzip.decompress(Path(old["run"]).read_bytes())[:-9])
    new = api.result(api.start("quick"))
    until(lambda: not Path(old["photos"][0]).parent.exists())
    runs = {run["id"]: run["result"] for run in api.get("runs").json()}
    assert runs.keys() == {by_hand.stem, "kept", "cut", Path(new["run"]).name.partition(".")[0]}
    assert runs["cut"] is None
    assert not Path(old["run"]).exists()


def test_a_schedule_runs_on_time_and_is_otherwise_skipped_and_shown(serve):
    api = serve()
    assert "mon-fri" in api.post("schedules", json={"mission": "asking", "cron": "at nine"}).json()["detail"]
    added = api.post("schedules", json={"mission": "asking", "cron": "0 9 * * *"}).json()
    due, tick = datetime.fromisoformat(added["next"]), api.console.schedules.tick
    assert (due.hour, due.minute, due.utcoffset()) == (9, 0, due.astimezone().utcoffset())
    tick(due - timedelta(seconds=1))
    tick(due + timedelta(minutes=5))
    assert api.get("runs").json() == []
    for day in (1, 1, 2):
        tick(due + timedelta(days=day, seconds=1))
    [run] = api.get("runs").json()
    api.post("robot/stop")
    api.result(run["id"])
    tick(due + timedelta(days=3))
    api.console.close()

    api = serve()
    stopped, busy, ran, missed = api.get("schedules").json()["schedules"][0]["past"]
    assert (run["by"], ran["run"]) == ("schedule", run["id"])
    for turn, words in [(stopped, "was stopped"), (busy, "is running"), (missed, "missed")]:
        assert words in turn["skipped"]
    api.delete(f"schedules/{added['id']}")
    assert api.get("schedules").json()["schedules"] == []


def test_a_schedule_keeps_its_local_time_and_comes_once_when_the_clocks_go_back(serve, monkeypatch):
    start = datetime(2040, 10, 27, 12, tzinfo=ZoneInfo("Europe/Berlin"))
    monkeypatch.setattr(schedules, "local_now", lambda: start)
    api = serve()
    api.post("schedules", json={"mission": "quick", "cron": "30 2 * * *"})
    Path("missions/quick.yaml").unlink()
    for half_hours in range(90):
        api.console.schedules.tick(datetime.fromtimestamp(start.timestamp() + 1800 * half_hours, start.tzinfo))
    turns = [turn["due"] for turn in api.get("schedules").json()["schedules"][0]["past"]]
    assert turns == ["2040-10-29T02:30:00+01:00", "2040-10-28T02:30:00+02:00"]


def test_a_stop_reaches_a_run_whose_step_blocks(serve):
    blocking = "import time, g1bt\nclass Hang(g1bt.Step):\n    verb = 'hang'\n"
    action = "class HangAction(g1bt.Action[Hang]):\n    def update(self):\n        print('{}'); time.sleep(99)\n"
    write(Path(), blocking + action, "behaviours/hang.py")
    write(Path(), "steps: [wait: 1s, hang]", "missions/hang.yaml")
    api = serve()
    id = api.start("hang")
    until(lambda: (api.get(f"runs/{id}/news").json() or {}).get("lines"))
    api.post(f"runs/{id}/stop")
    assert api.result(id)["stop_confirmed"]


def test_a_run_whose_process_dies_is_no_confirmed_stop(serve):
    write(Path(), "import os, g1bt\n@g1bt.step('die')\ndef die():\n    os._exit(9)\n", "behaviours/die.py")
    write(Path(), "steps: [wait: 1s, die]", "missions/die.yaml")
    api = serve()
    assert api.result(api.start("die"))["exit_code"] == 4
    assert "not confirmed" in api.get("robot").json()["reasons"][0]
