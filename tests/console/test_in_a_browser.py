"""The console in real Chromium, as a phone and as a desktop."""

import math
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from g1bt.records.reader import Record
from tests.browsing import MARKUP, spot
from tests.console.conftest import HELD_BY, SITE, write_held_mission
from tests.driving import write
from tests.viewer.watching import until

TOUR = f"""
name: '{MARKUP}'
description: '{MARKUP}'
include: ../config/site.yaml
params: {{last: door}}
steps:
  - init_pose: home
  - ask: {{text: '{MARKUP}', options: ['{MARKUP}', other]}}
  - patrol: [far, $last]
"""


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def truth():
    return Record(Path("runs")).ending()["truth"][:2]


@pytest.mark.parametrize(("width", "height"), [(390, 780), (1360, 800)])
def test_a_tour_from_its_start_to_the_history_and_a_place_that_is_dragged(serve, page, width, height):
    write(Path(), TOUR, "missions/tour.yaml")
    write(Path(), SITE.replace("[25, 0]", "[16, 0]") + "  remote: [0, 16]\n", "config/site.yaml")
    api = serve(speed=8)
    page.set_viewport_size({"width": width, "height": height})
    page.goto(api.console.link("operator"))
    page.locator("#missions button", has_text=MARKUP).click()
    page.get_by_label("last").fill("moon")
    press(page, "Start")
    expect(page.locator("#sheet-trouble")).to_contain_text("moon")
    page.get_by_label("last").fill("remote")
    page.locator("#stop").click(trial=True)
    press(page, "Start")
    expect(page.locator("#asked")).to_have_text(MARKUP)
    press(page, MARKUP)
    expect(page.locator("#headline")).to_have_text("Walking to far")
    press(page, "Skip this place")
    until(lambda: api.where()[1] > 1.5)
    press(page, "Pause")
    expect(page.locator("#headline")).to_have_text("Paused")
    page.wait_for_timeout(300)
    held_at = api.where()
    page.wait_for_timeout(300)
    page.mouse.wheel(0, 2000)
    expect(page.locator("#stop")).to_be_in_viewport()
    press(page, "Stop")
    expect(page.locator("#outcome")).to_contain_text("stopped by the operator")
    assert math.dist(truth(), held_at) < 0.15

    press(page, "History", "link")
    expect(page.locator("#runs li")).to_contain_text([f"Aborted{MARKUP}"])
    expect(page.locator("#runs li")).to_contain_text(["last = remote"])
    expect(page.locator("#ending")).to_contain_text("Skippedfar")
    assert page.locator("#trail").get_attribute("d").count("L") > 5

    with page.expect_response(re.compile("drafts/check")) as check:
        press(page, "Edit", "link")
    check.value.finished()
    expect(page.locator("#handles circle")).to_have_count(5)
    (x, y), (left, _) = spot(page, "door"), spot(page, "home")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move((x + left) / 2, y - (x - left), steps=4)
    page.mouse.up()
    expect(page.locator("#files")).to_contain_text("config/site.yaml ●")
    press(page, "Save")
    expect(page.locator("#save")).to_be_disabled()
    assert "# by the socket" in Path("config/site.yaml").read_text()

    press(page, "Home", "link")
    page.locator("#missions button", has_text="walk").click()
    press(page, "Start")
    expect(page.locator("#outcome")).to_contain_text("Success")
    assert truth() == pytest.approx((3, 6), abs=0.7)
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_editor_marks_a_mistake_draws_on_the_map_and_tries_the_draft(serve, page):
    api = serve()
    page.goto(f"{api.console.link('operator')}#edit")
    page.locator("#edited").select_option(label="broken")
    expect(page.locator("#problems")).to_contain_text("did you mean 'door'")
    expect(page.locator(".ace_gutter-cell.ace_error")).to_have_text("2")
    page.evaluate("ace.edit('text').replace('sofa', {needle: 'dor'})")
    expect(page.locator("#problems")).to_contain_text("sofa")

    press(page, "Add place")
    (x, y), (right, top) = spot(page, "home"), spot(page, "desk")
    page.mouse.click(x, (y + top) / 2)
    page.get_by_label("Name").fill("sofa")
    press(page, "Add")
    expect(page.locator("#problems li")).to_have_count(1)  # it has no init_pose
    press(page, "Add path")
    for place in ("home", "sofa"):
        page.mouse.click(*spot(page, place))
    press(page, "Finish")
    expect(page.locator("[data-tool=move]")).to_have_attribute("aria-pressed", "true")
    press(page, "Add zone")
    for offset in ((50, 0), (100, 0), (100, 50)):
        page.mouse.click(right + offset[0], top + offset[1] - 10)
    press(page, "Finish")
    page.get_by_role("textbox", name="Name").press_sequentially("pit")
    press(page, "Add")
    expect(page.locator("#ground .keep_out")).to_have_count(1)

    press(page, "missions/broken.yaml ●")
    page.evaluate("ace.edit('text').replace('[init_pose: home, ', {needle: '['})")
    press(page, "Try in the simulator")
    expect(page.frame_locator("#trial iframe").locator("#headline")).to_have_text("Success")
    page.locator("#stop").click(trial=True)
    assert api.where() == (0, 0)
    assert api.get("runs").json() == []
    assert Path("config/site.yaml").read_text() == SITE
    press(page, "Close")
    press(page, "Save")
    expect(page.locator("#save")).to_be_disabled()
    assert "[home, sofa]" in Path("config/site.yaml").read_text()


def test_a_param_without_a_default_does_not_mark_a_mission_as_broken(serve, page):
    write(Path(), "params: {who: }\nsteps: [log: $who]", "missions/greet.yaml")
    page.goto(serve().console.link("operator"))
    expect(page.locator("#missions button", has_text="greet")).to_be_visible()
    expect(page.locator("#missions .broken strong")).to_have_text(["broken"])


def test_a_run_is_no_notice_and_its_outcome_leaves_out_the_pose_and_the_record(serve, page):
    api = serve(speed=1)
    page.goto(api.console.link("operator"))
    api.start("walk", to="far")
    expect(page.locator("#headline")).to_have_text("Walking to far")
    assert api.get("robot").json()["reasons"] == ["it is running 'walk'"]
    expect(page.locator("#reasons")).to_be_hidden()
    press(page, "Stop")
    expect(page.locator("#outcome b")).to_have_text(["Step", "", "Why", ""])
    press(page, "History", "link")
    expect(page.locator("#ending b")).to_have_text(["Pose", "Step", "", "Why", "", "Record"])


def test_the_run_is_left_out_of_the_notices_wherever_it_stands_among_the_reasons(serve, page):
    api = serve(speed=1)
    api.start("asking")

    def with_a_last_reason(route):
        state = route.fetch().json()
        state["robot"]["not_ready"].append({"code": "tilt", "message": "the robot is not upright"})
        state["robot"]["reasons"].append("the robot is not upright")
        route.fulfill(json=state)

    page.route("**/state", with_a_last_reason)
    page.goto(api.console.link("operator"))
    expect(page.locator("#reasons li")).to_have_text(["the robot is not upright"])
    page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize("name", ["the operator", "the remote"])
@pytest.mark.parametrize("kind", HELD_BY)
def test_neither_page_says_paused_for_a_step_or_guard_with_the_name_of_a_person(serve, page, kind, name):
    write_held_mission(kind, name)
    api = serve(speed=5)
    id = api.start("held")
    run_page = f"{api.base_url}runs/{id}/page?token={api.console.tokens['operator']}"
    for url in (api.console.link("operator"), run_page):
        page.goto(url)
        expect(page.locator("#detail")).to_contain_text(re.compile(f"Held by .*{name}"))
        expect(page.locator("#headline")).not_to_have_text("Paused")
        expect(page.locator("#pause")).to_have_text("Pause")
    press(page, "Pause")
    expect(page.locator("#headline")).to_have_text("Paused")


def test_a_guest_sees_no_way_to_start_and_a_real_robot_asks_first(serve, page):
    api = serve()
    page.goto(api.console.link("guest"))
    expect(page.locator("#where")).to_contain_text("guest")
    expect(page.get_by_role("button")).to_have_text(["Stop", "Map", "Tree", "+", "−", "Fit"])

    def as_a_real_robot(route):
        state = route.fetch().json()
        route.fulfill(json={**state, "robot": {**state["robot"], "simulated": False, "name": "eth0"}})

    page.route("**/state", as_a_real_robot)
    page.goto(api.console.link("operator"))
    expect(page.locator("#where")).to_have_text("Robot on eth0")
    for start in (page.get_by_role("button", name="Go home"), page.locator("#missions button", has_text="quick")):
        start.click()
        expect(page.locator("#sheet")).to_contain_text("The robot will move")
        page.keyboard.press("Enter")
        expect(page.locator("#sheet")).to_be_hidden()
    page.unroute_all(behavior="ignoreErrors")
    assert api.get("runs").json() == []
