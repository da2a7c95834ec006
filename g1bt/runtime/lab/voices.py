"""Makes speech with the lab's voices. It is kept on disk so that each sentence is made once."""

import hashlib
import io
import os
import wave
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from g1bt.common import sound
from g1bt.common.errors import BadInput
from g1bt.runtime.lab.programs import ExternalCallError, run_program
from g1bt.runtime.lab.settings import Voice
from g1bt.syntax.text import open_atomically
from g1bt.syntax.wording import quote

_PROGRAM_TIMEOUT_S = 50.0
_MAX_SOUND_FILE_BYTES = 100 * 2**20
_PIPER_BYTES_PER_SAMPLE = 2
_PIPER_REPOSITORY = "rhasspy/piper-voices"


def synthesise(name: str, voice: Voice, text: str) -> bytes:
    """Returns the samples of the text in that voice. Raises BadInput."""
    cache_file = _cache_file_for(voice, text)
    with suppress(OSError):
        return cache_file.read_bytes()
    samples = sound.decode(_make_sound_file(name, voice, text))
    with suppress(OSError):
        cache_file.parent.mkdir(parents=True, exist_ok=True)
        with open_atomically(cache_file) as file:
            file.write(samples)
    return samples


def _cache_file_for(voice: Voice, text: str) -> Path:
    digest = hashlib.sha256(f"{voice.model_dump_json()}\n{text}".encode(errors="replace")).hexdigest()
    cache_home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache_home / "g1bt/speech" / f"{digest}.raw"


def _make_sound_file(name: str, voice: Voice, text: str) -> bytes:
    try:
        if voice.command:
            return run_program(voice.command, text.encode(errors="replace"), _PROGRAM_TIMEOUT_S, _MAX_SOUND_FILE_BYTES)
        return _make_wav_with_piper(str(voice.piper), text)
    except KeyError as variable:
        raise BadInput(f"the voice {quote(name)} needs the environment variable {variable}") from None
    except ExternalCallError as error:
        raise BadInput(f"the voice {quote(name)} {error}") from None


def _make_wav_with_piper(model: str, text: str) -> bytes:
    try:
        voice = _load_piper_voice(model)
    except ImportError:
        raise ExternalCallError("needs Piper, which is not installed: pip install 'g1bt[piper]'") from None
    except Exception as error:  # of the download, or of the model
        fix = "name one such as de_DE-thorsten-medium, or a local .onnx with its .onnx.json"
        raise ExternalCallError(f"cannot load {quote(model)} ({type(error).__name__}); {fix}") from None
    wav = io.BytesIO()
    with wave.open(wav, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(_PIPER_BYTES_PER_SAMPLE)
        file.setframerate(voice.config.sample_rate)
        voice.synthesize_wav(text, file, set_wav_format=False)
    return wav.getvalue()


@cache
def _load_piper_voice(model: str) -> Any:
    """Returns the voice in a local .onnx file, or downloads the one with that name."""
    from piper import PiperVoice

    if model.endswith(".onnx"):
        return PiperVoice.load(model)
    from huggingface_hub import hf_hub_download

    locale, speaker, quality = model.split("-")
    language, _, _region = locale.partition("_")
    path = f"{language}/{locale}/{speaker}/{quality}/{model}.onnx"
    model_file = hf_hub_download(_PIPER_REPOSITORY, path)
    config_file = hf_hub_download(_PIPER_REPOSITORY, f"{path}.json")
    return PiperVoice.load(model_file, config_file)
