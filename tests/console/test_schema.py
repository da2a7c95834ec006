"""/openapi.json describes every reply, and the types behind it change none."""

import json
import math
import shutil
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from tests.viewer.watching import until

JSON = "application/json"
RECORDS = Path(__file__).parents[1] / "records"
WALK = "missions/walk.yaml"
# The values of params are the user's own.
FREE_FORM = {"MissionInfo.params", "ScheduleBody.params", "StartBody.params"}


def openapi_of(api):
    return api.get(f"{api.console.server.origin()}/openapi.json").json()


def is_typed(schema):
    """Returns whether the schema says what a value is, down to its last part. References are not followed."""
    if not isinstance(schema, dict):
        return False
    if alternatives := schema.get("anyOf") or schema.get("oneOf"):
        return all(map(is_typed, alternatives))
    if schema.get("type") == "array":
        return all(map(is_typed, schema.get("prefixItems") or [schema.get("items")]))
    if schema.get("type") == "object":
        return all(map(is_typed, schema.get("properties", {}).values() or [schema.get("additionalProperties")]))
    return "type" in schema or "$ref" in schema


def test_no_json_route_has_an_untyped_or_empty_schema(serve):
    json_route_count = 0
    for path, operations in openapi_of(serve())["paths"].items():
        for method, operation in operations.items():
            [success] = [reply for status, reply in operation["responses"].items() if status.startswith("2")]
            assert success["content"], (method, path)
            if JSON in success["content"]:
                json_route_count += 1
            for message in (*operation["responses"].values(), operation.get("requestBody", {})):
                if JSON in message.get("content", {}):
                    assert is_typed(message["content"][JSON].get("schema")), (method, path)
    assert json_route_count >= 29


def test_only_the_values_of_params_are_free_form(serve):
    untyped = set()
    for name, schema in openapi_of(serve())["components"]["schemas"].items():
        fields = {f"{name}.{key}": field for key, field in schema.get("properties", {}).items()} or {name: schema}
        untyped.update(key for key, field in fields.items() if not is_typed(field))
    assert untyped == FREE_FORM


def test_every_reply_fits_its_schema_and_has_no_other_key(serve):
    api = serve()
    openapi = openapi_of(api)
    for schema in openapi["components"]["schemas"].values():
        if "properties" in schema:
            schema["additionalProperties"] = False
    checked = set()

    def call(method, route, body=None, **path_values):
        reply = api.request(method, route.format(**path_values), json=body)
        described = openapi["paths"][f"/api/v1/{route}"][method]["responses"]
        content = described[str(reply.status_code) if reply.is_success else "default"]["content"]
        Draft202012Validator({**content[JSON]["schema"], "components": openapi["components"]}).validate(reply.json())
        if reply.is_success:
            checked.add((method, f"/api/v1/{route}"))
        return reply.json()

    assert call("post", "runs", {"mission": "broken"})["problems"]
    walked = call("post", "runs", {"mission": "walk"})["id"]
    api.result(walked)
    api.result(call("post", "robot/home")["id"])

    id = call("post", "runs", {"mission": "asking"})["id"]
    queued = call("post", "runs", {"mission": "quick", "queue": True})["id"]
    until(lambda: call("get", "runs/{id}", id=id)["question"])
    for route in ("missions", "robot", "site", "state", "runs", "guest"):
        call("get", route)
    call("get", "runs/{id}/news", id=id)
    call("get", "runs/{id}/track", id=walked)
    call("post", "runs/{id}/stop", id=queued)
    call("post", "runs/{id}/order", {"action": "battery", "percent": 50}, id=id)
    for route in ("runs/{id}/skip", "runs/{id}/pause", "runs/{id}/resume", "robot/stop"):
        call("post", route, id=id)
    api.result(id)
    id = call("post", "runs/{id}/continue", id=id)["id"]
    until(lambda: api.run(id)["question"])
    call("post", "runs/{id}/answer", {"text": "door"}, id=id)
    api.result(id)
    call("post", "queue/release")
    call("post", "robot/reset")

    stored = call("get", "files/{name}", name=WALK)
    call("put", "files/{name}", stored, name=WALK)
    call("post", "drafts/check", {"file": WALK})
    call("post", "drafts/check", {"file": "missions/broken.yaml"})
    call("post", "drafts/change", {"file": WALK, "change": {"kind": "add_path", "places": ["home", "door"]}})
    call("post", "drafts/try", {"file": "missions/quick.yaml"})
    schedule = call("post", "schedules", {"mission": "quick", "cron": "0 9 * * *"})
    call("get", "schedules")
    call("delete", "schedules/{id}", id=schedule["id"])

    json_routes = {
        (method, path)
        for path, operations in openapi["paths"].items()
        for method, operation in operations.items()
        if any(JSON in reply["content"] for status, reply in operation["responses"].items() if status != "default")
    }
    assert checked == json_routes


@pytest.mark.parametrize("name", ["format-1.jsonl", "release-0.1.0.jsonl.gz"])
def test_an_old_record_is_listed_and_shown(serve, name):
    Path("runs").mkdir()
    shutil.copy(RECORDS / name, "runs")
    api = serve()
    [run] = api.get("runs").json()
    assert run["result"]["code"]
    assert run["status"] is None
    assert api.run(run["id"]) == run
    assert api.get(f"runs/{run['id']}/track").json()["frames"]


def test_an_edited_record_is_sent_as_it_is(serve):
    lines = [json.loads(line) for line in (RECORDS / "format-1.jsonl").read_text(encoding="utf-8").splitlines()]
    result = lines[-1]["end"]
    result.update(duration=3, battery="full", distance=math.nan, of_a_later_release=[1], reason="half a pair: \ud83d")
    del result["log"]
    Path("runs").mkdir()
    Path("runs/edited.jsonl").write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    api = serve()
    for run in (api.run("edited"), *api.get("runs").json()):
        sent = run["result"]
        assert type(sent["duration"]) is int
        assert sent["battery"] == "full"
        assert sent["distance"] is None  # JSON has no NaN
        assert sent["of_a_later_release"] == [1]
        assert sent["reason"] == result["reason"]
        assert "log" not in sent
