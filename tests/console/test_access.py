"""Who may do what, and which files the API reaches."""

import http.client
import re
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.console.conftest import SECRET, Client
from tests.driving import write

FOR_GUESTS = {"pause", "stop", "answer"}
GUESTS_NEVER_SEE = ("/files", "/schedules", "/guest", "/editor")


def status_of(api, method, path, **headers):
    """Sends the path as it is written, which httpx would tidy."""
    connection = http.client.HTTPConnection(*api.console.server.server_address[:2], timeout=20)
    try:
        connection.request(method, path, '{"text": "steps: [log: mine]"}', headers)
        return connection.getresponse().status
    finally:
        connection.close()


def bearer(api, role):
    return {"Authorization": f"Bearer {api.console.tokens[role]}"}


def routes_of(api):
    paths = api.get(f"{api.console.server.origin()}/openapi.json").json()["paths"]
    return [(method.upper(), path) for path, methods in paths.items() for method in methods]


def test_every_route_with_no_token_a_guests_and_the_operators(serve):
    api = serve()
    routes = [*routes_of(api), ("GET", "/openapi.json")]
    assert len(routes) > 30
    for method, template in routes:
        path = re.sub(r"\{\w+\}", "x", template)
        watches = method == "GET" and not path.removeprefix("/api/v1").startswith(GUESTS_NEVER_SEE)
        open_to_guests = watches or path.rpartition("/")[2] in FOR_GUESTS
        assert status_of(api, method, path) == status_of(api, method, path, Authorization="Bearer no") == 401, path
        assert (status_of(api, method, path, **bearer(api, "guest")) != 403) == open_to_guests, (method, path)
        assert status_of(api, method, path, **bearer(api, "operator")) in (200, 404, 409, 422), (method, path)
        for foreign in ({"Origin": "http://other.example"}, {"Host": "other.example"}):
            assert status_of(api, method, path, **bearer(api, "operator"), **foreign) == 403, path
    assert api.get("runs").json() == []


@pytest.fixture
def secrets(folder):
    """Each holds SECRET, and is named as the API would be asked for it."""
    outside = write(folder.parent, f"places: {{{SECRET}: oops}}", "outside.yaml")
    write(folder, f"places: {SECRET}", "behaviours/_notes.py")
    write(folder, f"places: {SECRET}", ".hidden/site.yaml")
    write(folder, f"password: {SECRET}", "other.yaml")
    Path("missions/link.yaml").symlink_to(outside)
    Path("missions/inner.yaml").symlink_to(folder / "config/lab.yaml")
    Path("linked").symlink_to(folder.parent)
    Path("missions/hard.yaml").hardlink_to(folder / "config/lab.yaml")
    inside = "config/lab.yaml config/LAB.yaml behaviours/_notes.py .hidden/site.yaml other.yaml linked/outside.yaml"
    links = [f"missions/{name}.yaml" for name in ("link", "inner", "hard")]
    return [*inside.split(), *links, "../outside.yaml", "missions/../../outside.yaml", "..\\outside.yaml", str(outside)]


def test_no_route_leaves_the_mission_and_site_files(secrets, serve, folder):
    def on_disk():
        return {path: path.read_bytes() for path in folder.parent.rglob("*.*") if path.is_file()}

    api = serve()
    before = on_disk()
    assert [mission["name"] for mission in api.get("missions").json()] == ["asking", "broken", "quick", "walk"]
    named = [route for route in routes_of(api) if "{" in route[1]]
    for name in [*secrets, "behaviours/new.py", "../new.yaml", "a\0.yaml"]:
        for spelling in (quote(name), quote(name, safe="").replace(".", "%2E")):
            for method, template in named:
                path = re.sub(r"\{\w+\}", lambda _, spelling=spelling: spelling, template)
                assert status_of(api, method, path, **bearer(api, "operator")) in (404, 405), (method, path)
        for route in ("runs", "schedules"):
            assert api.post(route, json={"mission": name.removesuffix(".yaml"), "cron": "* * * * *"}).status_code == 404
        for route in ("check", "try"):
            assert api.post(f"drafts/{route}", json={"file": name}).status_code == 404
            assert api.post(f"drafts/{route}", json={"file": name, "texts": {name: "steps: [a]"}}).status_code == 404
    assert on_disk() == before


def test_a_mission_cannot_bring_another_files_lines_back_in_an_error(secrets, serve):
    api = serve()
    for name in secrets:
        for line in (f"include: '{name}'", f"floorplan: '{name}'", f"finally: [play: '{name}']"):
            text = f"{line}\nsteps: [log: hello]"
            draft = {"file": "new.yaml", "texts": {"new.yaml": text}}
            checked = api.post("drafts/check", json=draft)
            assert checked.json()["problems"], line
            write(Path(), text, "new.yaml")
            others = api.post("drafts/try", json=draft), api.post("runs", json={"mission": "new"}), api.get("missions")
            assert [reply.status_code for reply in others] == [422, 422, 200]
            assert SECRET not in "".join(reply.text for reply in (checked, *others))


def test_a_site_beside_the_folder_is_used_and_never_edited(serve, folder, monkeypatch):
    monkeypatch.chdir(folder / "missions")
    api = serve()
    walk = api.get("missions").json()[-1]
    assert walk["problems"] == []
    assert walk["files"] == ["walk.yaml"]
    change = {"kind": "move_place", "name": "door", "at": [1, 1]}
    assert api.post("drafts/change", json={"file": "walk.yaml", "change": change}).status_code == 404


def test_a_guest_pauses_answers_and_stops_but_never_sets_the_robot_going(serve):
    api = serve()
    id = api.start("asking")
    with Client(api.console, "guest") as guest:
        assert guest.post(f"runs/{id}/pause").status_code == 200
        for action in ("resume", "skip", "continue", "step", "battery"):
            assert guest.post(f"runs/{id}/order", json={"action": action}).status_code == 403
        assert guest.post(f"runs/{id}/stop").status_code == 200
        assert guest.result(id)["reason"] == "stopped by the operator"
