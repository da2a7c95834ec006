"""Sound files, speech and listening, judged by what the simulated robot received."""

import pytest

from g1bt.robot.link import Command
from tests.driving import problems_of
from tests.g1.sim.api_ids import PLAY_STREAM
from tests.sounds import pitch_of, seconds_of, tone

WHERE_TO = "ask: {text: 'Where to, the kitchen or the office?', options: [kitchen, office, lab two], listen: true}"


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [("a.wav", 44_100, 2), ("a.wav", 8000, 1), ("a.flac", 96_000, 2), ("a.mp3", 48_000, 2), ("a.ogg", 22_050, 1)],
)
def test_a_file_arrives_whole_at_its_pitch_and_without_a_gap(drive, tmp_path, name, rate, channels):
    tone(tmp_path / name, 5, rate, channels)
    run = drive(f"steps: [play: {name}]")
    assert seconds_of(run.robot.sound) == pytest.approx(5, abs=0.06)
    assert pitch_of(run.robot.sound) == pytest.approx(440, abs=1)
    assert run.robot.sound_gaps == 0
    assert run.result.duration == pytest.approx(5, abs=0.4)


def test_it_is_streamed_at_the_robots_pace(drive, tmp_path):
    tone(tmp_path / "a.wav", 20, 16_000, 1)
    times = [item.time for item in drive("steps: [play: a.wav]").sent(PLAY_STREAM)]
    assert all(time - times[0] > second - 2.2 for second, time in enumerate(times))
    assert len(times) == 20


@pytest.mark.parametrize(("content", "words"), [(None, "no sound file"), (b"RIFFxx", "cannot be read as sound")])
def test_check_finds_a_file_that_cannot_be_played(tmp_path, content, words):
    if content:
        (tmp_path / "a.wav").write_bytes(content)
    [problem] = problems_of(tmp_path, "steps: [play: a.wav]")
    assert problem.severity == "error"
    assert problem.at.line == 1
    assert words in problem.message


@pytest.mark.parametrize(
    ("rest", "command"),
    [
        ("steps: [play: {file: a.wav, wait: false}]", None),
        ("steps: [play: {file: a.wav, wait: false}, fail: no]", None),
        ("steps: [race: [play: a.wav, wait: 1s], wait: 1s]", None),
        ("steps: [play: a.wav]\nguards: [{when: elapsed > 1s, then: abort}]", None),
        ("steps: [play: a.wav]\nsimulation: {events: [{at: 2s, tilt: 60deg}]}", None),
        ("steps: [play: a.wav]", Command("stop")),
        ("steps: [play: a.wav]", Command("signal", "2")),
    ],
)
def test_sound_stops_on_every_way_out(drive, tmp_path, rest, command):
    tone(tmp_path / "a.wav", 30, 16_000, 1)
    run = drive(rest, each_tick=lambda session: command and session.backend.robot.time > 2 and session.command(command))
    assert run.sent(PLAY_STREAM)
    assert run.robot.time < 10
    assert not run.robot.speaker_playing


@pytest.mark.parametrize(("quirks", "seconds"), [("{}", 0.4 + 70 / 14), ("{no_play_state: true}", 0.5 + 2 / 2.5)])
def test_say_ends_when_the_robot_reports_it_or_else_by_the_estimate(drive, quirks, seconds):
    run = drive(f"steps: [say: {'a' * 34} {'b' * 35}]\nsimulation: {{quirks: {quirks}}}")
    assert run.result.duration == pytest.approx(seconds, abs=0.3)


@pytest.mark.parametrize(
    ("heard", "answer", "times_asked"),
    [
        (["I would like to see the Kitchen, please."], "kitchen", 1),
        (["uh", "the", "office"], "office", 1),
        (["the kitchin please"], "kitchen", 1),
        (["what a nice robot", "lab two"], "lab two", 2),
        (["lab one if you please", "office"], "office", 2),
        (["kitchen or office, who cares", "office then"], "office", 2),
        (["not the kitchen", "office"], "office", 2),
    ],
)
@pytest.mark.parametrize("quirks", ["{}", "{hears_itself: true}"])
def test_listening_takes_one_option_and_else_asks_again(drive, heard, answer, times_asked, quirks):
    events = ", ".join(f'{{at: {8 + 8 * turn}s, hear: "{text}"}}' for turn, text in enumerate(heard))
    run = drive(f"steps: [{WHERE_TO}, log: $answer]\nsimulation: {{quirks: {quirks}, events: [{events}]}}")
    assert run.result.log == [answer]
    assert len(run.robot.spoken) == times_asked


def test_what_is_heard_while_it_speaks_is_no_answer_and_a_button_is(drive):
    events = "[{at: 1.5s, hear: kitchen}, {at: 9s, button: B}]"
    assert drive(f"steps: [{WHERE_TO}, log: $answer]\nsimulation: {{events: {events}}}").result.log == ["office"]


def test_a_visitor_with_no_time_waits_for_each_spoken_question(drive):
    steps = f"steps: [init_pose: home, say: Hello, goto: door, {WHERE_TO}, log: $answer, {WHERE_TO}, log: $answer]"
    run = drive(f"{steps}\nsimulation: {{events: [hear: the office, hear: the kitchen]}}")
    assert run.result.log == ["office", "kitchen"]


@pytest.mark.parametrize("seconds", [3.2, 3.9])
def test_a_stream_that_runs_dry_as_its_last_chunk_is_sent_has_not_ended(drive, tmp_path, seconds):
    tone(tmp_path / "a.wav", seconds, 16_000, 1)
    loss = "{at: 2.1s, lose: requests, api: 1003, for: 0.5s}"
    run = drive(f"steps: [wait_until: button.A, play: a.wav]\nsimulation: {{events: [{{at: 2s, button: A}}, {loss}]}}")
    assert seconds_of(run.robot.sound) == pytest.approx(seconds - 2, abs=0.06)
    assert run.result.status == "success"
    assert not run.robot.speaker_playing
