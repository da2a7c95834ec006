"""Sound files to what the robot plays: 16 kHz, mono, signed 16-bit little endian."""

import io
import math
import wave
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput

RATE = 16_000
LONGEST = 30 * 60
_BLOCK = 2**16


@contextmanager
def _opened(source: Path | bytes) -> Iterator[Any]:
    name = source if isinstance(source, Path) else "the voice's output"
    if isinstance(source, Path) and not source.is_file():
        raise BadInput(f"there is no sound file {source}; its path starts from the folder of the file that names it")
    try:
        import soundfile
    except OSError:
        raise BadInput("sound files need the library libsndfile; install it with the system's packages") from None
    try:
        with (
            source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as raw,
            soundfile.SoundFile(raw) as file,
        ):
            # A WAV that was written to a pipe claims to be endless, and libsndfile corrects that.
            if not 0 < file.frames <= LONGEST * file.samplerate:
                raise BadInput(f"{name} is {'longer than 30 minutes; split it' if file.frames else 'empty'}")
            yield file
    except (soundfile.SoundFileError, OSError) as error:
        cause = getattr(error, "error_string", None) or getattr(error, "strerror", None) or error
        raise BadInput(
            f"{name} cannot be read as sound ({str(cause).rstrip('.')}); use WAV, MP3, FLAC or OGG"
        ) from None


def inspect_file(path: Path) -> None:
    """Raises BadInput."""
    with _opened(path) as file:
        file.read(_BLOCK, "int16")


def decode(source: Path | bytes) -> bytes:
    import numpy as np

    with _opened(source) as file:
        blocks = [block.mean(axis=1) for block in file.blocks(_BLOCK, dtype="float32", always_2d=True)]
        samples, rate = np.nan_to_num(np.concatenate(blocks)), file.samplerate
    if rate != RATE:
        from scipy.signal import resample_poly

        shared = math.gcd(rate, RATE)
        samples = resample_poly(samples, RATE // shared, rate // shared)
    return bytes(np.clip(np.rint(samples * 32768), -32768, 32767).astype("<i2").tobytes())


def as_wav(samples: bytes) -> bytes:
    with wave.open(whole := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(samples)
    return whole.getvalue()
