"""A slip is answered with its fix, and a word with no near meaning with none."""

import shutil

import pytest

import g1bt
from g1bt.syntax.spelling import closest
from tests.driving import ROOT, problems_of

CASES = ROOT / "tests/cli/cases/messages"


def messages(tmp_path, steps, top=""):
    return [problem.message for problem in problems_of(tmp_path, f"{top}\nsteps: [{steps}]")]


def test_verbs_of_other_languages(tmp_path):
    with pytest.raises(g1bt.MissionError) as caught:
        g1bt.load(shutil.copy(CASES / "verbs.yaml", tmp_path))
    said = {problem.at.line: problem.message for problem in caught.value.problems}
    for line, fix in {3: "attempts", 4: "'wait_until'", 6: "'say'", 7: "gesture: wave", 8: "'for_each'"}.items():
        assert fix in said[line]
    assert "goto" not in said.get(5, "")
    assert "did you mean 'wave'" in said.get(10, "did you mean 'wave'")


@pytest.mark.parametrize(
    ("word", "fix"),
    [
        *[("NavigateToPose", "'goto'"), ("go-to", "'goto'"), ("gtoo", "'goto'"), ("Rotate", "'turn'")],
        *[("foreach", "'for_each'"), ("waitUntil", "'wait_until'"), ("clap", "gesture: clap"), ("catch", "rescue")],
        *[("paralel", "'parallel'"), ("sequnece", "'sequence'"), ("localize", "'init_pose'"), ("tts", "'say'")],
    ],
)
def test_a_verb_is_suggested_by_meaning_or_spelling(tmp_path, word, fix):
    assert fix in messages(tmp_path, f"{word}: door")[0]


@pytest.mark.parametrize("word", ["motto", "dance", "stand", "sit", "charge", "dock", "scan", "beep", "open_door"])
def test_a_word_with_no_near_meaning_gets_no_suggestion(tmp_path, word):
    assert "did you mean" not in messages(tmp_path, f"{word}: door")[0]


@pytest.mark.parametrize(
    ("steps", "top", "fix"),
    [
        ("{wait: 1, retries: 2}", "", "'attempts'"),
        ("goto: {target: door}", "", "'to'"),
        ("goto: {x: 1, y: 2, theta: 0}", "", "'yaw'"),
        ("{try: [wait: 1], catch: [wait: 1]}", "", "'rescue'"),
        ("check: soc > 5", "", "'battery'"),
        ("wait: 1", "waypoints: {a: [0, 0]}", "'places'"),
    ],
)
def test_keys_and_signals_are_suggested_by_meaning(tmp_path, steps, top, fix):
    assert any(f"did you mean {fix}" in message for message in messages(tmp_path, steps, top))


@pytest.mark.parametrize(
    ("word", "place"),
    [
        ("kichen", "kitchen"),
        ("ofice", "office"),
        ("corridor", "corridor_east"),
        ("Lobby", "lobby"),
        ("coffee", None),
        ("lab", None),
        ("garden", None),
    ],
)
def test_a_place_is_not_taken_for_another_that_shares_some_letters(word, place):
    assert closest(word, ["kitchen", "office", "lobby", "corridor_east"]) == place


def test_braces_and_a_files_name_in_speech(tmp_path):
    braces, file = g1bt.load(shutil.copy(CASES / "say.yaml", tmp_path)).warnings
    assert braces.at.line == 3
    assert file.at.line == 4
    assert "$name" in braces.message
    assert "plays no file" in file.message


@pytest.mark.parametrize(
    ("step", "warned"),
    [
        *[('say: "$battery% for {{ who }}"', True), ('ask: "To {room}?"', True), ('log: "At {pose.x:.1f}"', True)],
        *[("say: sounds/Hello there.MP3", True), ("say: $file", True), ('say: "${file}s are files"', False)],
        *[("say: See example.org", False), ('log: "{ok}"', False), ("log: a.wav", False)],
    ],
)
def test_what_speech_is_warned_of(tmp_path, step, warned):
    assert len(messages(tmp_path, f"{{{step}}}", "params: {file: a.wav}")) == warned
