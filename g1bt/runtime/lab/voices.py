"""Speech from the lab's voices, kept on disk so that each sentence is made once."""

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
from g1bt.runtime.lab.programs import ExternalCallError, output_of
from g1bt.runtime.lab.settings import Voice
from g1bt.syntax.text import open_atomically
from g1bt.syntax.wording import quote

_PATIENCE = 50.0
_LARGEST_OUTPUT = 100 * 2**20


def speech(name: str, voice: Voice, text: str) -> bytes:
    """The samples. Raises BadInput."""
    key = hashlib.sha256(f"{voice.model_dump_json()}\n{text}".encode(errors="replace")).hexdigest()
    kept = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "g1bt/speech" / f"{key}.raw"
    with suppress(OSError):
        return kept.read_bytes()
    try:
        given = text.encode(errors="replace")
        made = (
            output_of(voice.command, given, _PATIENCE, _LARGEST_OUTPUT)
            if voice.command
            else _by_piper(str(voice.piper), text)
        )
    except (ExternalCallError, KeyError) as trouble:
        cause = f"needs the environment variable {trouble}" if isinstance(trouble, KeyError) else trouble
        raise BadInput(f"the voice {quote(name)} {cause}") from None
    samples = sound.decode(made)
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with open_atomically(kept) as file:
            file.write(samples)
    return samples


def _by_piper(model: str, text: str) -> bytes:
    try:
        voice = _piper(model)
    except ImportError:
        raise ExternalCallError("needs Piper, which is not installed: pip install 'g1bt[piper]'") from None
    except Exception as error:  # of the download, or of the model
        fix = "name one such as de_DE-thorsten-medium, or a local .onnx with its .onnx.json"
        raise ExternalCallError(f"cannot load {quote(model)} ({type(error).__name__}); {fix}") from None
    with wave.open(made := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, voice.config.sample_rate, 0, "NONE", ""))
        voice.synthesize_wav(text, file, set_wav_format=False)
    return made.getvalue()


@cache
def _piper(model: str) -> Any:
    from piper import PiperVoice

    if model.endswith(".onnx"):
        return PiperVoice.load(model)
    from huggingface_hub import hf_hub_download

    locale, speaker, quality = model.split("-")
    path = f"{locale.partition('_')[0]}/{locale}/{speaker}/{quality}/{model}.onnx"
    return PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", name) for name in (path, f"{path}.json")))
