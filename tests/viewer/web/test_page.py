"""The page in real Chromium."""

import json
import math
import re

import pytest
from playwright.sync_api import expect

from g1bt.records.codec import events_in
from g1bt.records.reader import Record
from g1bt.viewer.export.files import export
from tests.browsing import MARKUP, centre, spot
from tests.viewer.watching import record_of, until

TO_AND_FRO = """
guards:
  - {name: Flat, when: battery < 30, until: battery > 50}
steps:
  - init_pose: home
  - patrol: {places: [far, home], laps: forever}
"""


def open_report(page, record):
    export(record, path := record.path.with_suffix(".html"))
    page.goto(path.as_uri())


def slide(page, seconds):
    page.get_by_label("Time").fill(f"{seconds:g}")


def test_it_follows_a_run_and_the_operator_pauses_resumes_and_stops_it(watch, page):
    run = watch(TO_AND_FRO, speed=5)
    page.goto(run.server.address)
    expect(page.locator("#headline")).to_contain_text("Walking to")
    expect(page.locator("#tree .busy")).to_contain_text("patrol far, home")
    expect(page.locator("#source .busy")).to_contain_text("- patrol: {places: [far, home]")
    expect(page.locator("#route")).to_have_attribute("d", re.compile("^M"))
    before = centre(page.locator("#robot .disc"))
    until(lambda: math.dist(centre(page.locator("#robot .disc")), before) > 10)

    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#status")).to_have_text("PausedHeld by the operator")
    until(lambda: run.robot.paused and not run.robot.moving)
    page.get_by_role("button", name="Resume").click()
    until(lambda: run.robot.moving)

    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#outcome")).to_contain_text("stopped by the operator")
    assert run.ended().status == "aborted"
    assert not run.robot.moving
    assert not run.robot.goal_live
    # The server has gone, and the page is now the run's record.
    expect(page.locator("#headline")).to_have_text("Aborted")
    expect(page.locator("#stop")).to_be_hidden()
    slide(page, 0)
    expect(page.locator("#headline")).to_have_text("Looking for the robot")


def test_the_simulator_takes_an_obstacle_a_charge_and_a_pace(watch, page):
    run = watch(TO_AND_FRO, speed=1)
    page.goto(run.server.address)
    page.locator("#stays").select_option(label="for good")
    page.mouse.click(*spot(page, "door"))
    assert until(lambda: run.robot.obstacles) == [pytest.approx((6, 0), abs=0.1)]
    expect(page.locator("#obstacles > g")).to_have_count(1)

    page.get_by_role("button", name="10×").click()
    until(lambda: run.session.backend.link.speed == 10)
    expect(page.locator("#paces [aria-pressed=true]")).to_have_text("10×")
    until(lambda: page.text_content("#headline") == "Blocked")
    assert 4 < run.robot.pose.x < 6

    page.locator("#charge").fill("25")
    expect(page.locator("#headline")).to_have_text("Guard: Flat")
    assert run.robot.battery == pytest.approx(25, abs=1)
    expect(page.locator("#guards li")).to_have_attribute("data-status", "running")
    expect(page.locator("#battery output")).to_have_text(re.compile("^2[45]%"))


def test_questions_are_answered_on_a_phone_with_stop_in_reach(watch, page):
    run = watch(
        """
        steps:
          - ask: {text: Which way, options: [left, right], timeout: 1min, into: way}
          - ask: {text: Your name, timeout: 1min, into: who}
          - log: $who goes $way
        """,
        speed=None,
    )
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto(run.server.address)
    expect(page.locator("#asked")).to_have_text("Which way")
    assert run.session.backend.link.speed == 1, "a person needs real seconds"
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    for end in (9999, 0):
        page.evaluate("end => scrollTo(0, end)", end)
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        page.locator("#stop").click(trial=True)
    page.get_by_role("button", name="right", exact=True).click()
    page.get_by_label("Your answer").fill("Åsa")
    page.keyboard.press("Enter")
    expect(page.locator("#headline")).to_have_text("Success")
    assert run.ended().log == ["Åsa goes right"]
    assert run.session.backend.link.speed is None


def test_without_the_token_there_is_no_page(watch, page):
    run = watch("name: Secret errand\n" + TO_AND_FRO)
    assert page.goto(run.server.address.split("?")[0]).status == 403
    assert "Secret" not in page.content()
    assert "Open the whole address" in page.content()


def test_a_page_that_loses_the_run_says_so_and_catches_up(watch, page):
    page.goto(watch(TO_AND_FRO).server.address)
    expect(page.locator("#stop")).to_be_visible()
    page.context.set_offline(True)
    expect(page.locator("#headline")).to_have_text("No connection to the run")
    page.locator("#stop").click()
    expect(page.locator("#trouble")).to_contain_text("“stop” did not get through")
    page.context.set_offline(False)
    expect(page.locator("#headline")).to_contain_text("Walking to")


def test_the_slider_shows_any_moment_of_a_record(tmp_path, page):
    record = record_of(
        tmp_path,
        """
        steps:
          - init_pose: home
          - led: red
          - gesture: shake_hand
          - hand: close
          - say: Off I go to the door now
          - goto: door
          - fail: Out of biscuits
        """,
    )
    began = {event.node: line["t"] for line in record.entries() for event in events_in(line) if event.kind == "running"}
    open_report(page, record)
    expect(page.locator("#outcome")).to_contain_text("Out of biscuits")
    expect(page.locator("#source .failed")).to_contain_text("- fail: Out of biscuits")
    assert math.dist(centre(page.locator("#robot .disc")), spot(page, "door")) < 20

    slide(page, round(began["steps.4"] + 1, 1))
    expect(page.locator("#speech")).to_have_text("Off I go to the door now")
    expect(page.locator("#body li")).to_have_text(["Light ", "Right hand closed"])
    expect(page.locator(".swatch")).to_have_css("background-color", "rgb(255, 0, 0)")
    assert math.dist(centre(page.locator("#robot .disc")), spot(page, "home")) < 5

    page.locator("#log li", has_text="gesture shake_hand").click()
    expect(page.locator("#tree .busy")).to_contain_text("gesture shake_hand")
    expect(page.locator("#tree [data-status=success] .label")).to_have_text(["init_pose home", "led red"])
    slide(page, round(began["steps.2"] + 1, 1))
    expect(page.locator("#body li")).to_have_text(["Light ", "Gesture shake hand"])
    expect(page.locator("#speech")).to_be_hidden()

    page.get_by_label("Playback speed").select_option("60")
    page.get_by_role("button", name="Play", exact=True).click()
    expect(page.locator("#headline")).to_have_text("Failed")


def test_a_missions_words_are_never_markup(tmp_path, page):
    text, breakout = json.dumps(MARKUP), json.dumps(f"</script><!--{MARKUP}")
    site = f"name: {breakout}\nmap: /lab.pcd\nplaces: {{home: [0, 0, 0], {text}: [3, 0]}}\n"
    mission = f"""
        zones: {{{text}: {{polygon: [[0, 1], [3, 1], [3, 2]]}}}}
        guards: [{{name: {text}, when: battery < 20}}]
        steps:
          - init_pose: home
          - parallel: [goto: {text}, say: {text}]
          - ask: {{text: {text}, options: [{text}, b], default: b, timeout: 2s}}
          - fail: {text}
        """
    open_report(page, record_of(tmp_path, mission, site))
    expect(page.locator("h1")).to_have_text(json.loads(breakout))
    for part in ("#outcome", "#marks", "#tree", "#source", "#log", "#guards"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    page.locator("#log li", has_text="question").click()
    expect(page.locator("#options button")).to_have_text([MARKUP, "b"])
    slide(page, 3)
    expect(page.locator("#headline")).to_have_text(f"Walking to {MARKUP}")
    expect(page.locator("#speech")).to_have_text(MARKUP)
    assert page.locator("img").count() == 0


def test_a_report_runs_no_script_but_its_own_and_fetches_nothing(tmp_path, page):
    open_report(page, record_of(tmp_path, "steps: [log: done]"))
    expect(page.locator("#headline")).to_have_text("Success")
    policy = page.locator("meta[http-equiv=Content-Security-Policy]").get_attribute("content")
    directives = dict(directive.split(" ", 1) for directive in policy.split("; "))
    assert re.fullmatch("'sha256-[^ ]+'", directives["script-src"])
    assert directives["default-src"] == "'none'"
    assert directives["connect-src"] == "'none'"


def test_a_report_names_the_guards_and_labels_the_rows_of_the_summary(tmp_path, page):
    mission = """
        guards: [{name: Flat, when: battery < 5}, {when: battery < 9, then: abort}]
        steps:
          - fail: "Pose: lost"
        """
    open_report(page, record_of(tmp_path, mission))
    expect(page.locator("#guards li")).to_have_text(["Flat", "battery < 9, abort"])
    expect(page.locator("#outcome b")).to_have_text(["Step", "", "Why", "", "Record"])
    expect(page.locator("#outcome .quoted")).to_have_text('- fail: "Pose: lost"')


def as_in_release_0_2(record):
    """Returns the record without the keys that later releases have added for the page."""
    header, *lines = map(json.loads, record.path.read_bytes().splitlines())
    for node in header["nodes"]:
        del node["name"]
    for line in lines:
        if "scene" in line:
            del line["scene"]["status"]
    record.path.write_text("".join(f"{json.dumps(line)}\n" for line in [header, *lines]), encoding="utf-8")
    return Record(record.path)


@pytest.mark.parametrize("is_old", [False, True])
def test_a_report_tells_of_a_walk_an_obstacle_and_a_guards_walk(tmp_path, page, is_old):
    mission = """
        guards:
          - {name: Flat, when: battery < 30, do: [goto: home], then: finish}
          - {when: tilt > 1, then: abort}
        steps: [init_pose: home, goto: far]
        simulation: {events: [{at: 10s, obstacle: ahead, for: 8s}, {at: 25s, battery: 25}]}
        """
    record = record_of(tmp_path, mission)
    open_report(page, as_in_release_0_2(record) if is_old else record)
    expect(page.locator("#guards li")).to_have_text(["Flat", "tilt > 1, abort"])
    slide(page, 8)
    expect(page.locator("#headline")).to_have_text("Walking to far")
    slide(page, 15)
    expect(page.locator("#status")).to_have_text("BlockedOn the way to far")
    slide(page, 38)
    expect(page.locator("#status")).to_have_text("Guard: FlatWalking to home")


def test_a_damaged_report_says_so(tmp_path, page):
    export(record_of(tmp_path, "steps: [log: done]"), path := tmp_path / "report.html")
    path.write_text(path.read_text(encoding="utf-8").replace('"frames":', '"lost":'), encoding="utf-8")
    page.add_init_script("addEventListener('error', (event) => event.preventDefault())")
    page.goto(path.as_uri())
    expect(page.locator("#trouble")).to_contain_text("is its record damaged?")


def test_a_tree_of_a_thousand_nodes_shows_the_running_step_and_folds(tmp_path, page):
    rooms = [
        {"name": f"room {room}", "sequence": [{"wait": 0.1, "name": f"task {room}.{task}"} for task in range(24)]}
        for room in range(40)
    ]
    record = record_of(tmp_path, f"steps: {json.dumps(rooms)}")
    open_report(page, record)
    expect(page.locator("#count")).to_have_text("1,001")
    page.locator("#log li", has_text="task 30.12").click()
    expect(page.locator("#tree .busy")).to_contain_text(re.compile(r"task 30\.1[234]"))
    expect(page.locator("#tree .busy .label")).to_be_in_viewport(ratio=1)

    def rows():
        return page.evaluate("tree.firstChild.offsetHeight / tree.firstChild.firstChild.offsetHeight")

    assert rows() == 1 + 40 + 24
    page.get_by_role("button", name="Expand all").click()
    assert rows() == 1001
    expect(page.locator("#tree .busy .label")).to_be_in_viewport(ratio=1)
    assert page.locator(".node").count() < 40
    page.evaluate("tree.scrollTop = 0")
    page.locator(".node", has_text="room 0").click()
    assert rows() == 1001 - 24


def test_the_record_of_a_killed_run_opens(tmp_path, page):
    record = record_of(tmp_path, "steps: [init_pose: home, goto: door]")
    record.path.write_bytes(record.path.read_bytes()[: record.path.stat().st_size // 2])
    open_report(page, record)
    expect(page.locator("#headline")).to_have_text("Cut off")
    expect(page.locator("#tree .busy")).to_contain_text("goto door")
