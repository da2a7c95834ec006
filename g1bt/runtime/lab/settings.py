"""config/lab.yaml. A mission can name an entry of it, and nothing more."""

import os
import re
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from g1bt.common.errors import BadInput
from g1bt.syntax.fields import Count, Model, Text
from g1bt.syntax.problems import MissionError
from g1bt.syntax.reading import read_model
from g1bt.syntax.wording import quote, suggest

USUAL_FILE = Path("config/lab.yaml")

_SECRET = re.compile(r"\$\{env:(\w+)\}")
_IN_A_URL = re.compile(r"(?:token|key|secret)=([^&]+)|//[^/:@]*:([^/@]+)@")
_SHORTEST_SECRET = 4


class Voice(Model):
    piper: Text | None = None
    command: list[Text] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _is_one_thing(self) -> "Voice":
        if (self.piper is None) == (self.command is None):
            raise ValueError("a voice has either piper or command")
        return self


class Endpoint(Model):
    url: Text | None = None
    headers: dict[Text, Text] = Field({})
    command: list[Text] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _is_one_thing(self) -> "Endpoint":
        if (self.url is None) == (self.command is None):
            raise ValueError("an endpoint has either url or command")
        if self.url and not self.url.startswith(("http://", "https://", "${env:")):
            raise ValueError("a url begins with http:// or https://")
        return self

    @property
    def secrets(self) -> list[str]:
        """What must not come back in a reply: the environment's values, and whatever a header holds."""
        written = [self.url or "", *self.headers.values(), *(self.command or ())]
        found = [os.environ.get(name, "") for text in written for name in _SECRET.findall(text)]
        for key, value in self.headers.items():
            if re.search("auth|token|key|secret|cookie|pass", key, re.IGNORECASE):
                found += value.split()[-1:]
        found += [part for pair in _IN_A_URL.findall(self.url or "") for part in pair]
        return sorted({secret for secret in found if len(secret) >= _SHORTEST_SECRET}, key=len, reverse=True)


class Lab(Model):
    version: Count = Field(1, ge=1, le=1)
    voices: dict[Text, Voice] = Field({})
    endpoints: dict[Text, Endpoint] = Field({})
    on_end: Text | None = None

    @model_validator(mode="after")
    def _on_end_is_an_endpoint(self) -> "Lab":
        if self.on_end is not None and self.on_end not in self.endpoints:
            raise ValueError(f"on_end names no endpoint: {quote(self.on_end)}; {suggest(self.on_end, self.endpoints)}")
        return self


def load_lab(path: Path | None) -> Lab | None:
    """None where there is no usual file, and no other was asked for."""
    if path is None and not USUAL_FILE.is_file():
        return None
    try:
        return read_model(path or USUAL_FILE, Lab)
    except MissionError as error:
        # Without the lines themselves, which may hold a secret.
        raise BadInput(
            "\n".join(f"{problem.at}: error: {_unquoted(problem.message)}" for problem in error.problems)
        ) from None


def _unquoted(message: str) -> str:
    return re.sub(r"'[^']{16,}'", "'…'", message)


def filled(text: Any) -> str:
    """With each ${env:NAME} in it. Raises KeyError with the name of one that is not set."""
    return _SECRET.sub(lambda match: os.environ[match[1]], str(text))
