"""Reads config/lab.yaml. A mission can name an entry of it, and nothing more."""

import os
import re
from pathlib import Path

from pydantic import Field, model_validator

from g1bt.common.errors import BadInput
from g1bt.syntax.fields import Count, Model, Text
from g1bt.syntax.problems import MissionError, Problem
from g1bt.syntax.reading import read_model
from g1bt.syntax.wording import quote, suggest

DEFAULT_LAB_FILE = Path("config/lab.yaml")

_ENV_REFERENCE = re.compile(r"\$\{env:(?P<name>\w+)\}")
_SECRET_IN_URL = re.compile(r"(?:token|key|secret)=(?P<parameter>[^&]+)|//[^/:@]*:(?P<password>[^/@]+)@")
_SECRET_HEADER = re.compile("auth|token|key|secret|cookie|pass", re.IGNORECASE)
_MIN_SECRET_LENGTH = 4
_LONG_QUOTATION = re.compile(r"'[^']{16,}'")


class Voice(Model):
    """A Piper model, or a program that reads text and writes a sound file."""

    piper: Text | None = None
    command: list[Text] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _check_one_kind(self) -> "Voice":
        if (self.piper is None) == (self.command is None):
            raise ValueError("a voice has either piper or command")
        return self


class Endpoint(Model):
    """An address to post JSON to, or a program that reads JSON."""

    url: Text | None = None
    headers: dict[Text, Text] = Field({})
    command: list[Text] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _check_one_kind(self) -> "Endpoint":
        if (self.url is None) == (self.command is None):
            raise ValueError("an endpoint has either url or command")
        if self.url and not self.url.startswith(("http://", "https://", "${env:")):
            raise ValueError("a url begins with http:// or https://")
        return self

    @property
    def secrets(self) -> list[str]:
        """The texts that must not come back in a reply. The longest is first, since it may hold a shorter one."""
        url = self.url or ""
        found: set[str] = set()
        for text in (url, *self.headers.values(), *(self.command or ())):
            found.update(os.environ.get(name, "") for name in _ENV_REFERENCE.findall(text))
        for name, value in self.headers.items():
            words = value.split()
            if words and _SECRET_HEADER.search(name):
                found.add(words[-1])  # as in "Bearer TOKEN"
        found.update(match["parameter"] or match["password"] for match in _SECRET_IN_URL.finditer(url))
        return sorted((secret for secret in found if len(secret) >= _MIN_SECRET_LENGTH), key=len, reverse=True)


class Lab(Model):
    """The whole file. `on_end` names the endpoint that is told how each run has ended."""

    version: Count = Field(1, ge=1, le=1)
    voices: dict[Text, Voice] = Field({})
    endpoints: dict[Text, Endpoint] = Field({})
    on_end: Text | None = None

    @model_validator(mode="after")
    def _check_on_end(self) -> "Lab":
        if self.on_end is not None and self.on_end not in self.endpoints:
            raise ValueError(f"on_end names no endpoint: {quote(self.on_end)}; {suggest(self.on_end, self.endpoints)}")
        return self


def load_lab(path: Path | None) -> Lab | None:
    """Returns the lab's settings, or None if no path is given and there is no config/lab.yaml. Raises BadInput."""
    if path is None and not DEFAULT_LAB_FILE.is_file():
        return None
    try:
        return read_model(path or DEFAULT_LAB_FILE, Lab)
    except MissionError as error:
        raise BadInput("\n".join(map(_describe_without_secrets, error.problems))) from None


def _describe_without_secrets(problem: Problem) -> str:
    """Returns the problem without its line of the file, and without any long value that it quotes."""
    message = _LONG_QUOTATION.sub("'…'", problem.message)
    return f"{problem.at}: error: {message}"


def expand_env(text: str) -> str:
    """Returns the text with each ${env:NAME} filled in. Raises KeyError with the name of one that is not set."""
    return _ENV_REFERENCE.sub(lambda match: os.environ[match["name"]], str(text))
