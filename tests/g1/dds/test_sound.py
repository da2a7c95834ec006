"""Sound, photos and taught motions over real DDS."""

import signal

import pytest

from tests.g1.dds.harness import until
from tests.g1.sim.api_ids import STOP_PLAYING, STOP_TAUGHT
from tests.sounds import pitch_of, seconds_of, tone

WITH_MUSIC = """
guards: [{when: obstacle}]
steps: [parallel: [play: song.wav, race: [goto: [9, 0], wait: 6s]], photo: {required: true}]
"""


def whole_and_at_its_pitch(network):
    tone(network.folder / "song.wav", 6)
    robot = network.robot(localised=True)
    run = network.run(WITH_MUSIC)
    robot.until(lambda truth: truth.moving and truth.speaker_playing, run)
    robot.happen(obstacle="ahead", **{"for": "2s"})
    robot.until(lambda truth: truth.paused and truth.speaker_playing, run)
    assert run.wait() == 0, run.output
    received = (network.folder / "sound.raw").read_bytes()
    assert seconds_of(received) == 6
    assert pitch_of(received) == pytest.approx(440, abs=0.5)
    assert robot.truth.sound_gaps == 0
    assert (network.folder / run.result()["photos"][0]).read_bytes().startswith(b"\xff\xd8")


def killed(network):
    tone(network.folder / "song.wav", 30, 16_000, 1)
    robot = network.robot(localised=True)
    run = network.run("steps: [parallel: [play: song.wav, gesture: {taught: dance}]]")
    robot.until(lambda truth: truth.speaker_playing and truth.arms_raised, run)
    run.send_signal(signal.SIGKILL)
    until(lambda: robot.requests(STOP_PLAYING) and robot.requests(STOP_TAUGHT))


def test_a_song_arrives_whole_and_ends_with_its_runner(networks):
    networks.side_by_side(whole_and_at_its_pitch, killed)
