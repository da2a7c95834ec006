"""Calls an endpoint. The mission's data is only ever the body, and no secret comes back out."""

import json
import mimetypes
import time
from pathlib import Path
from typing import Any

from g1bt.runtime.lab.programs import ExternalCallError, output_of, too_long, too_slow
from g1bt.runtime.lab.settings import Endpoint, filled

LONGEST_REPLY = 10_000
LARGEST_FILE = 20 * 2**20


def call(endpoint: Endpoint, data: Any, file: Path | None, seconds: float) -> str:
    """Raises Trouble."""
    body = json.dumps(data).encode()
    if file and file.stat().st_size > LARGEST_FILE:
        raise ExternalCallError(f"was not called: {file.name} is larger than the limit of {LARGEST_FILE // 2**20} MB")
    try:
        if endpoint.command:
            reply = output_of(endpoint.command, body, seconds, LONGEST_REPLY, {"G1BT_FILE": str(file or "")})
        else:
            reply = _post(endpoint, body, file, seconds)
    except KeyError as unset:
        raise ExternalCallError(f"needs the environment variable {unset.args[0]}, which is not set") from None
    text = reply.decode(errors="replace").strip()
    for secret in endpoint.secrets:
        for spelling in (secret, json.dumps(secret)[1:-1]):
            text = text.replace(spelling, "***")
    return text


def _post(endpoint: Endpoint, body: bytes, file: Path | None, seconds: float) -> bytes:
    import httpx

    # Uncompressed, so that the limit on its size holds in memory too.
    headers = {"Accept-Encoding": "identity", **{str(key): filled(value) for key, value in endpoint.headers.items()}}
    content: dict[str, Any] = {"content": body, "headers": {"Content-Type": "application/json", **headers}}
    if file:
        part = file.name, file.read_bytes(), mimetypes.guess_type(file.name)[0]
        content = {"files": {"data": (None, body, "application/json"), "file": part}, "headers": headers}
    deadline, reply = time.monotonic() + seconds, b""
    try:
        # No proxy and no .netrc: the address in the lab's file is the only one.
        with httpx.stream("POST", filled(endpoint.url), timeout=seconds, trust_env=False, **content) as response:
            if not response.is_success:
                moved = ", a redirect, which is never followed; correct its url" if response.is_redirect else ""
                raise ExternalCallError(f"answered with status {response.status_code}{moved}")
            for chunk in response.iter_raw():
                if len(reply := reply + chunk) > LONGEST_REPLY:
                    raise too_long(LONGEST_REPLY)
                if time.monotonic() > deadline:
                    raise too_slow(seconds)
    except httpx.TimeoutException:
        raise too_slow(seconds) from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        # Only the kind: the text may quote the address or a header.
        raise ExternalCallError(
            f"cannot be reached ({type(error).__name__}); see that it runs, and check its url"
        ) from None
    return reply
