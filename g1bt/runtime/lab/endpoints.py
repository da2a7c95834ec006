"""Calls one of the lab's endpoints. The mission's data is only ever the body, and no secret comes back out."""

import json
import mimetypes
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from g1bt.runtime.lab.programs import ExternalCallError, run_program, size_limit_error, timeout_error
from g1bt.runtime.lab.settings import Endpoint, expand_env

if TYPE_CHECKING:
    import httpx

_MAX_REPLY_BYTES = 10_000
_MAX_FILE_MB = 20
_BYTES_PER_MB = 2**20


def call(endpoint: Endpoint, data: Any, file: Path | None, timeout: float) -> str:
    """Sends the data as JSON, with the file if there is one. Returns the reply's text. Raises ExternalCallError."""
    body = json.dumps(data).encode()
    if file and file.stat().st_size > _MAX_FILE_MB * _BYTES_PER_MB:
        raise ExternalCallError(f"was not called: {file.name} is larger than the limit of {_MAX_FILE_MB} MB")
    try:
        if endpoint.command:
            reply = run_program(endpoint.command, body, timeout, _MAX_REPLY_BYTES, env={"G1BT_FILE": str(file or "")})
        else:
            reply = _post(endpoint, body, file, timeout)
    except KeyError as error:
        raise ExternalCallError(f"needs the environment variable {error.args[0]}, which is not set") from None
    return _redact(reply.decode(errors="replace").strip(), endpoint.secrets)


def _redact(text: str, secrets: list[str]) -> str:
    for secret in secrets:
        as_inside_json = json.dumps(secret).removeprefix('"').removesuffix('"')
        text = text.replace(secret, "***").replace(as_inside_json, "***")
    return text


def _post(endpoint: Endpoint, body: bytes, file: Path | None, timeout: float) -> bytes:
    import httpx  # it is slow to import, and most runs call no endpoint

    arguments = _request_arguments(endpoint, body, file)
    deadline = time.monotonic() + timeout
    try:
        # No proxy and no .netrc: the address in the lab's file is the only one.
        with httpx.stream(
            "POST", expand_env(str(endpoint.url)), timeout=timeout, trust_env=False, **arguments
        ) as response:
            return _read_reply(response, deadline, timeout)
    except httpx.TimeoutException:
        raise timeout_error(timeout) from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        kind = type(error).__name__  # and not its text, which may quote the address or a header
        raise ExternalCallError(f"cannot be reached ({kind}); see that it runs, and check its url") from None


def _request_arguments(endpoint: Endpoint, body: bytes, file: Path | None) -> dict[str, Any]:
    """Returns httpx's arguments for the headers and the body: plain JSON, or a form with the JSON and the file."""
    # The reply must come uncompressed, so that the limit on its size holds in memory too.
    headers = {"Accept-Encoding": "identity"}
    headers.update({str(name): expand_env(value) for name, value in endpoint.headers.items()})
    if file is None:
        return {"headers": {"Content-Type": "application/json", **headers}, "content": body}
    media_type, _ = mimetypes.guess_type(file.name)
    parts = {"data": (None, body, "application/json"), "file": (file.name, file.read_bytes(), media_type)}
    return {"headers": headers, "files": parts}


def _read_reply(response: "httpx.Response", deadline: float, timeout: float) -> bytes:
    """Returns the body. httpx's own timeout is for each read, so a reply that trickles in needs the deadline."""
    status = f"answered with status {response.status_code}"
    if response.is_redirect:
        raise ExternalCallError(f"{status}, a redirect, which is never followed; correct its url")
    if not response.is_success:
        raise ExternalCallError(status)
    reply = b""
    for chunk in response.iter_raw():
        reply += chunk
        if len(reply) > _MAX_REPLY_BYTES:
            raise size_limit_error(_MAX_REPLY_BYTES)
        if time.monotonic() > deadline:
            raise timeout_error(timeout)
    return reply
