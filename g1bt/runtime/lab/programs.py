"""Runs one of the lab's programs: no shell, and limits on its time and its output."""

import os
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence

from g1bt.runtime.lab.settings import filled

_POLL = 0.02


class ExternalCallError(Exception):
    """Its text goes after the name of what failed."""


def output_of(
    command: Sequence[str], given: bytes, seconds: float, most: int, env: Mapping[str, str] | None = None
) -> bytes:
    # Files and not pipes, which a program could leave full, or hand to a child that outlives it.
    with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as stdout:
        stdin.write(given)
        stdin.seek(0)
        try:
            streams = {"stdin": stdin, "stdout": stdout, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen([*map(filled, command)], env={**os.environ, **(env or {})}, **streams)  # type: ignore[call-overload]
        except (OSError, ValueError) as error:
            fix = "make it executable, as with chmod +x" if isinstance(error, PermissionError) else "check its command"
            raise ExternalCallError(
                f"cannot be started: {getattr(error, 'strerror', 'it is malformed')}; {fix}"
            ) from None
        deadline = time.monotonic() + seconds
        while process.poll() is None and time.monotonic() < deadline and os.fstat(stdout.fileno()).st_size <= most:
            time.sleep(_POLL)
        code = process.poll()
        process.kill()
        process.wait()
        stdout.seek(0)
        output = stdout.read(most + 1)
    if len(output) > most:
        raise too_long(most)
    if code is None:
        raise too_slow(seconds)
    if code:
        raise ExternalCallError(f"failed with exit code {code}; run it by hand to see why")
    return output


def too_slow(seconds: float) -> ExternalCallError:
    return ExternalCallError(f"did not answer in {seconds:g} s; see that it runs, or raise the timeout")


def too_long(most: int) -> ExternalCallError:
    return ExternalCallError(f"answered with more than the limit of {most:,} bytes")
