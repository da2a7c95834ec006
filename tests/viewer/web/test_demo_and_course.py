"""In real Chromium: the debugger, the diagram, photos, questions and sound."""

import re

import pytest
from playwright.sync_api import expect

from g1bt.robot.link import Command
from g1bt.viewer.export.files import export
from tests.browsing import MARKUP, centre, spot
from tests.sounds import tone
from tests.viewer.watching import record_of, until

LESSON = """
params: {laps: 1}
steps:
  - init_pose: home
  - ask: {text: Ready, options: [go]}
  - if: battery < 50
    then: [say: low]
  - goto: door
    optional: true
  - log: there
  - goto: far
"""
# Headless Chromium has no voices.
LISTENER = """
window.sounded = [];
speechSynthesis.speak = (speech) => sounded.push(`${speech.lang} ${speech.text}`);
const play = Audio.prototype.play;
Audio.prototype.play = function () { return play.call(this).then(() => sounded.push(`${this.duration} s`)); };
"""


def box(page, label):
    return page.locator("#diagram .box", has_text=label)


def test_the_debugger_steps_breaks_and_shows_what_the_mission_knows(watch, page):
    run = watch(LESSON, speed=30)
    page.goto(run.server.address)
    page.get_by_role("button", name="Tree").click()
    expect(page.locator("#question")).to_be_visible()
    page.get_by_role("button", name="Debug").click()
    page.get_by_role("button", name="go", exact=True).click()
    expect(page.locator("#next")).to_have_text("next: if battery < 50")
    expect(box(page, "if battery")).to_have_attribute("data-status", "next")
    expect(page.locator("#values .conditions")).to_contain_text(re.compile("battery < 50.*false"))
    expect(page.locator("#values .variables")).to_contain_text(re.compile("answer.*go"))
    frozen = run.robot.time
    page.wait_for_timeout(300)
    assert run.robot.time == frozen

    page.get_by_role("button", name="Step", exact=True).click()
    expect(box(page, "if battery")).to_have_attribute("data-status", "untaken")
    assert run.robot.walked == 0
    page.locator("#source > div > *", has_text="log: there").locator(".number").click()
    page.get_by_role("button", name="Continue").click()
    expect(page.locator("#next")).to_have_text("next: log there")
    assert run.robot.pose.x == pytest.approx(6, abs=0.6)
    expect(box(page, "goto door").first).to_have_attribute("data-status", "success")


def test_the_diagram_is_top_down_and_a_paused_walk_is_suspended(watch, page):
    run = watch("steps: [init_pose: home, fallback: [check: battery < 5, goto: far]]", speed=5)
    page.goto(run.server.address)
    page.get_by_role("button", name="Tree").click()
    expect(box(page, "goto far")).to_have_attribute("data-status", "running")
    expect(box(page, "check")).to_have_attribute("data-status", "failure")
    expect(page.locator("#diagram .box b")).to_have_text(["→", "?"])
    fallback, left, right = (centre(box(page, label)) for label in ("fallback", "check", "goto far"))
    assert left[0] < fallback[0] < right[0]
    assert fallback[1] < min(left[1], right[1])
    run.session.command(Command("pause"))
    expect(box(page, "goto far")).to_have_attribute("data-status", "suspended")


def test_a_tree_of_300_nodes_is_folded_round_the_node_at_work(watch, page):
    groups = [
        f"{{name: group {n}, sequence: [{'log: a, ' * 8}{'goto: far' if n == 20 else 'log: b'}]}}" for n in range(30)
    ]
    run = watch(f"steps: [init_pose: home, {', '.join(groups)}]", speed=3)
    page.goto(run.server.address)
    page.get_by_role("button", name="Tree").click()
    expect(page.locator("#count")).to_have_text("302")
    expect(box(page, "goto far")).to_be_in_viewport()
    folded = page.locator("#diagram .box").count()
    assert folded < 30
    box(page, "group 21").click()
    expect(page.locator("#diagram .box")).to_have_count(folded + 9)


def test_a_question_counts_down_takes_the_focus_and_keys(watch, page):
    run = watch("steps: [ask: {text: Where, options: [door, desk]}, ask: {text: Name, into: name}, log: $answer $name]")
    page.goto(run.server.address)
    expect(page.locator("#question")).to_be_focused()
    expect(page.locator("#left")).not_to_have_text(page.locator("#left").text_content())
    page.keyboard.press("Space")
    page.keyboard.press("2")
    expect(page.locator("#answer")).to_be_focused()
    page.keyboard.type("R2\n", delay=400)
    assert run.ended().log == ["desk R2"]


def test_a_report_shows_each_photo_where_it_was_taken(tmp_path, page):
    record = record_of(tmp_path, f"steps: [init_pose: home, goto: desk, photo: '{MARKUP}', goto: home]")
    export(record, report := tmp_path / "report.html")
    page.goto(report.as_uri())
    expect(page.locator("#photos")).to_have_text(f"1. {MARKUP}")
    assert centre(page.locator("#pins circle")) == pytest.approx(spot(page, "desk"), abs=20)
    page.mouse.click(*centre(page.locator("#pins circle")))
    expect(page.locator("#picture img")).to_be_visible()
    until(lambda: page.locator("#picture img").evaluate("image => image.naturalWidth") > 300)


def test_the_browser_plays_what_the_robot_would(watch, page, tmp_path):
    tone(tmp_path / "a.wav", 60, rate=16_000, channels=1)
    sounds = {
        "play: {file: a.wav, wait: false}": "60 s",
        "say: Hello": "en Hello",
        "say: {text: Hallo, language: de}": "de Hallo",
    }
    # A question before each sound and after the last: a browser on a busy machine is slow to begin one.
    steps = "".join(f"ask: {{text: Ready, options: [go{n}]}}, {step}, " for n, step in enumerate(sounds))
    run = watch(f"steps: [{steps}ask: Done]", speed=1)
    page.add_init_script(LISTENER)
    page.goto(run.server.address)
    for n, sound in enumerate(sounds.values()):
        page.get_by_role("button", name=f"go{n}").click()
        assert until(lambda n=n: page.evaluate("sounded")[n:]) == [sound]


@pytest.mark.parametrize("mute", [False, True])
def test_even_the_first_sound_slows_a_fast_run_until_nobody_listens(watch, page, tmp_path, mute):
    tone(tmp_path / "a.wav", 60, rate=16_000, channels=1)
    run = watch("steps: [ask: {text: Ready, options: [go]}, play: a.wav]", speed=None)
    page.add_init_script("Audio.prototype.play = () => Promise.reject(new Error('blocked'))" if mute else LISTENER)
    page.goto(run.server.address)
    until(lambda: run.pace.listened_to)
    page.get_by_role("button", name="go", exact=True).click()
    if not mute:
        assert until(lambda: page.evaluate("sounded")) == ["60 s"]
        assert run.session.backend.link.speed == 1
        page.get_by_role("button", name="Sound").click()
    until(lambda: not run.pace.listened_to)
    expect(page.locator("#headline")).to_have_text("Success")
