"""Converts sound files to what the robot plays: 16 kHz, mono, signed 16-bit little endian."""

import io
import math
import wave
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from g1bt.common.errors import BadInput

SAMPLE_RATE_HZ = 16_000  # samples a second

_BYTES_PER_SAMPLE = 2
_FULL_SCALE = 32768
_MAX_DURATION_S = 30 * 60
_BLOCK_FRAMES = 2**16


def check_sound_file(path: Path) -> None:
    """Reads the start of the file. Raises BadInput if it cannot be played."""
    with _open_sound(path) as file:
        file.read(_BLOCK_FRAMES, "int16")


def decode(source: Path | bytes) -> bytes:
    """Returns the robot's samples for a sound file, or for a voice's output. Raises BadInput."""
    import numpy as np

    with _open_sound(source) as file:
        mono_blocks = [block.mean(axis=1) for block in file.blocks(_BLOCK_FRAMES, dtype="float32", always_2d=True)]
        samples = np.nan_to_num(np.concatenate(mono_blocks))
        source_rate = file.samplerate
    if source_rate != SAMPLE_RATE_HZ:
        from scipy.signal import resample_poly

        divisor = math.gcd(source_rate, SAMPLE_RATE_HZ)
        samples = resample_poly(samples, SAMPLE_RATE_HZ // divisor, source_rate // divisor)
    integers = np.clip(np.rint(samples * _FULL_SCALE), -_FULL_SCALE, _FULL_SCALE - 1)
    return bytes(integers.astype("<i2").tobytes())


def as_wav(samples: bytes) -> bytes:
    """Returns a WAV file that holds the robot's samples."""
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(_BYTES_PER_SAMPLE)
        file.setframerate(SAMPLE_RATE_HZ)
        file.writeframes(samples)
    return buffer.getvalue()


@contextmanager
def _open_sound(source: Path | bytes) -> Iterator[Any]:
    """Yields a soundfile.SoundFile. Raises BadInput, also for an error that comes while it is being read."""
    name = source if isinstance(source, Path) else "the voice's output"
    if isinstance(source, Path) and not source.is_file():
        raise BadInput(f"there is no sound file {source}; its path starts from the folder of the file that names it")
    try:
        import soundfile
    except OSError:
        raise BadInput("sound files need the library libsndfile; install it with the system's packages") from None
    try:
        with _open_binary(source) as raw, soundfile.SoundFile(raw) as file:
            # A WAV that was written to a pipe claims to be endless, and libsndfile corrects that.
            if not 0 < file.frames <= _MAX_DURATION_S * file.samplerate:
                problem = "longer than 30 minutes; split it" if file.frames else "empty"
                raise BadInput(f"{name} is {problem}")
            yield file
    except (soundfile.SoundFileError, OSError) as error:
        cause = getattr(error, "error_string", None) or getattr(error, "strerror", None) or error
        detail = str(cause).rstrip(".")
        raise BadInput(f"{name} cannot be read as sound ({detail}); use WAV, MP3, FLAC or OGG") from None


def _open_binary(source: Path | bytes) -> BinaryIO:
    return source.open("rb") if isinstance(source, Path) else io.BytesIO(source)
