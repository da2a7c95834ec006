"""The lab's voices, and missions from before there were any."""

import json
import sys
from pathlib import Path

import pytest

import g1bt
from g1bt.runtime.backends import simulate
from g1bt.runtime.lab.settings import load_lab
from g1bt.runtime.launch import Launch, launch
from tests.driving import SITE, write
from tests.g1.sim.api_ids import SPEAK
from tests.sounds import pitch_of, tone

VOICE = """
import sys
open('asked', 'ab').write(sys.stdin.buffer.read() + b'|')
sys.stdout.buffer.write(open('a.wav', 'rb').read())
"""
OWN_VERBS = """
from py_trees.common import Status
import g1bt

class Photo(g1bt.Step):
    verb, short = "photo", "zoom"
    zoom: int

class PhotoAction(g1bt.Action[Photo]):
    def update(self):
        self.log(f"my photo {self.step.zoom}")
        return Status.SUCCESS

class Play(g1bt.Step):
    verb, short = "play", "game"
    game: str

class PlayAction(g1bt.Action[Play]):
    def update(self):
        self.log(f"my game {self.step.game}")
        return Status.SUCCESS
"""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def heard(voice, text, watch=lambda _: None, language="de"):
    write(Path(), json.dumps({"voices": {language: voice}}), "config/lab.yaml")
    mission = g1bt.load(write(Path(), SITE + text))
    robot = simulate(mission).robot
    assert launch(Launch(mission, robot=robot, lab=load_lab(None), watch=watch))
    return robot


def test_known_text_is_made_before_the_run_and_only_once():
    tone(Path("a.wav"), 1, 22_050, 1, hertz=300)
    voice, at_start = {"command": [sys.executable, "-Ic", VOICE]}, []
    steps = "language: de\nsteps: [say: Grüß Gott, say: {text: Hello, language: en}, say: $battery Prozent]"
    for _ in range(2):
        robot = heard(voice, steps, lambda _: at_start.append(Path("asked").read_text(encoding="utf-8")))
    assert at_start == ["Grüß Gott|", "Grüß Gott|100 Prozent|"]
    assert Path("asked").read_text(encoding="utf-8") == at_start[1]
    assert pitch_of(robot.sound) == pytest.approx(300, abs=2)
    assert [json.loads(item.request.parameter)["text"] for item in robot.received if item.request.api_id == SPEAK] == [
        "Hello"
    ]


def test_the_simulator_does_without_a_voice_that_fails(g1bt_command):
    write(Path(), "voices: {de: {command: [./no-such-program]}}", "config/lab.yaml")
    done = g1bt_command("run", write(Path(), "steps: [say: {text: Hallo, language: de}]"))
    assert done.code == 0
    assert "the voice 'de' cannot be started" in done.out + done.err


def test_a_labs_own_photo_play_and_language_keep_their_meaning(drive, tmp_path):
    write(tmp_path, OWN_VERBS, "behaviours/own.py")
    run = drive("params: {language: French}\nsteps: [photo: 2, play: chess, say: I speak $language]")
    assert run.result.log == ["my photo 2", "my game chess"]
    assert run.result.photos == []
    assert run.parameters(SPEAK)[0]["text"] == "I speak French"


@pytest.mark.speech
def test_a_speech_model_understands_what_the_robot_received_from_piper():
    from pocketsphinx import Decoder

    words = "welcome to the laboratory please follow me to the kitchen"
    robot = heard({"piper": "en_US-ljspeech-medium"}, f"steps: [say: {{text: {words}, language: en}}]", language="en")
    decoder = Decoder(samprate=16_000)
    decoder.start_utt()
    decoder.process_raw(robot.sound, full_utt=True)
    decoder.end_utt()
    assert decoder.hyp().hypstr == words
