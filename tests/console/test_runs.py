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
from tests.console.conftest import HELD_BY, write_held_mission
from tests.driving import write
from tests.sounds import tone
from tests.viewer.watching import until

# Written by release 0.1.0, and never made anew.
STORED_SCHEDULES = Path(__file__).with_name("schedules-format-1.json")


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
        assert reply.status_code == status, reply.text
        assert words in reply.json()["detail"]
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
    first = api.get("runs").json()[0]["id"]
    dropped = api.start("walk", queue=True)
    second = api.start("quick", queue=True)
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
    id = api.start("walk", to="far")
    waiting = api.start("quick", queue=True)
    until(lambda: api.where()[0] > 2)
    api.post("robot/stop")
    stopped_at = truth_of(api.result(id))
    assert api.run(waiting)["state"] == "queued"
    assert api.get("state").json()["held"]
    api.console.close()

    api = serve()
    [last] = api.get("runs").json()
    assert last["id"] == id
    assert last["resumable"] is True
    assert api.get("state").json()["run"] is None
    result = api.result(api.post(f"runs/{id}/continue").json()["id"])
    assert 2 < stopped_at[0] < 20
    assert truth_of(result) == pytest.approx((25, 0), abs=0.6)
    assert api.post(f"runs/{id}/continue").status_code == 409


def test_go_home_stops_the_run_first_and_leaves_the_queue_waiting(serve):
    api = serve(speed=20)
    id = api.start("walk", to="far")
    waiting = api.start("quick", queue=True)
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
    api = serve(max_history_bytes=1)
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
    due = datetime.fromisoformat(added["next"])
    tick = api.console.schedules.tick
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
    assert run["by"] == "schedule"
    assert ran["run"] == run["id"]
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


def test_the_schedules_of_an_earlier_release_open_and_are_written_back_unchanged(serve):
    shutil.copy(STORED_SCHEDULES, "config/schedules.json")
    api = serve()
    listed = api.get("schedules").json()["schedules"]
    for schedule in listed:
        assert schedule.pop("means")
    assert listed == json.loads(STORED_SCHEDULES.read_text())["schedules"]
    added = api.post("schedules", json={"mission": "quick", "cron": "0 9 * * *"}).json()
    assert api.delete(f"schedules/{added['id']}").status_code == 200
    assert Path("config/schedules.json").read_text() == STORED_SCHEDULES.read_text()


def test_a_run_has_a_status_while_it_goes_on_and_is_a_reason_of_its_own_kind(serve):
    api = serve(speed=1)
    id = api.start("asking")
    until(lambda: api.run(id)["question"])
    assert api.run(id)["status"]["activity"]["kind"] == "asking"
    api.post(f"runs/{id}/order", json={"action": "pause"})
    until(lambda: api.run(id)["state"] == "paused")
    assert [hold["kind"] for hold in api.holds(id)] == ["operator"]
    assert api.get("robot").json()["not_ready"] == [{"code": "running", "message": "it is running 'asking'"}]
    api.post(f"runs/{id}/stop")
    api.result(id)
    assert api.run(id)["status"] is None
    assert api.get("state").json()["run"]["status"] is None
    assert api.get("robot").json()["not_ready"] == []


@pytest.mark.parametrize("name", ["the operator", "the remote", "the remote (F1)"])
@pytest.mark.parametrize("kind", HELD_BY)
def test_a_step_or_guard_with_the_name_of_a_person_is_no_pause(serve, kind, name):
    write_held_mission(kind, name)
    api = serve(speed=5)
    id = api.start("held")
    [hold] = until(lambda: api.holds(id))
    assert hold["kind"] == kind
    assert name in hold["label"]
    assert api.run(id)["state"] == "running"


def test_a_browser_gets_the_sound_that_the_simulated_robot_plays(serve):
    tone(Path("missions/a.wav"), 30, rate=16_000, channels=1)
    write(Path(), "steps: [play: a.wav]", "missions/song.yaml")
    api = serve(speed=1)
    id = api.start("song")

    def clips():
        update = api.get(f"runs/{id}/news").json() or {"frames": []}
        return [frame["sound"]["clip"] for frame in update["frames"] if frame.get("sound")]

    [clip] = until(clips)
    assert api.get(f"runs/{id}/sound", params={"clip": clip}).content.startswith(b"RIFF")
    assert api.get(f"runs/{id}/sound", params={"clip": "other"}).status_code == 404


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
    robot = api.get("robot").json()
    assert "not confirmed" in robot["reasons"][0]
    assert [reason["code"] for reason in robot["not_ready"]] == ["stop_unconfirmed"]
