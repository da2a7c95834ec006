"""Runs one of the lab's programs: no shell, and limits on its time and its output."""

import os
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from typing import IO

from g1bt.runtime.lab.settings import expand_env

_POLL_PERIOD_S = 0.02


class ExternalCallError(Exception):
    """An endpoint or a voice has failed. The text goes after its name, as in "did not answer"."""


def run_program(
    command: Sequence[str], input_bytes: bytes, timeout: float, max_bytes: int, env: Mapping[str, str] | None = None
) -> bytes:
    """Returns the program's standard output. `env` is added to its environment.

    Raises ExternalCallError, or KeyError with the name of an environment variable that the command needs.
    """
    # Files and not pipes, which a program could leave full, or hand to a child that outlives it.
    with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as stdout:
        stdin.write(input_bytes)
        stdin.seek(0)
        process = _start(command, stdin, stdout, env or {})
        deadline = time.monotonic() + timeout
        while process.poll() is None and time.monotonic() < deadline and _size_of(stdout) <= max_bytes:
            time.sleep(_POLL_PERIOD_S)
        exit_code = process.poll()
        process.kill()
        process.wait()
        stdout.seek(0)
        output = stdout.read(max_bytes + 1)
    if len(output) > max_bytes:
        raise size_limit_error(max_bytes)
    if exit_code is None:
        raise timeout_error(timeout)
    if exit_code != 0:
        raise ExternalCallError(f"failed with exit code {exit_code}; run it by hand to see why")
    return output


def _start(
    command: Sequence[str], stdin: IO[bytes], stdout: IO[bytes], env: Mapping[str, str]
) -> "subprocess.Popen[bytes]":
    arguments = [expand_env(word) for word in command]
    try:
        return subprocess.Popen(
            arguments, stdin=stdin, stdout=stdout, stderr=subprocess.DEVNULL, env={**os.environ, **env}
        )
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is malformed"
        fix = "make it executable, as with chmod +x" if isinstance(error, PermissionError) else "check its command"
        raise ExternalCallError(f"cannot be started: {cause}; {fix}") from None


def _size_of(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def timeout_error(seconds: float) -> ExternalCallError:
    return ExternalCallError(f"did not answer in {seconds:g} s; see that it runs, or raise the timeout")


def size_limit_error(max_bytes: int) -> ExternalCallError:
    return ExternalCallError(f"answered with more than the limit of {max_bytes:,} bytes")
