"""Restricts which files a mission may name, for callers that check a text which came over a network."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from g1bt.syntax.problems import Position, fatal


class _FileAccessPolicy(NamedTuple):
    """The arguments of `restrict_file_access`, with the drafts keyed by resolved path."""

    refusal_for: Callable[[Path], str | None]
    drafts: Mapping[Path, str]


_policy: ContextVar[_FileAccessPolicy | None] = ContextVar("file_access_policy", default=None)


@contextmanager
def restrict_file_access(refusal_for: Callable[[Path], str | None], drafts: Mapping[str, str]) -> Iterator[None]:
    """Applies a policy to every file that a mission names inside the block.

    `refusal_for` returns why a path may not be read, or None if it may. `drafts` maps file names to unsaved texts,
    which are read in place of what is on disk.
    """
    resolved_drafts = {Path(name).resolve(): text for name, text in drafts.items()}
    token = _policy.set(_FileAccessPolicy(refusal_for, resolved_drafts))
    try:
        yield
    finally:
        _policy.reset(token)


def check_file_access(path: Path) -> str | None:
    """Returns the file's draft, if it has one. Raises MissionError if the policy forbids the file.

    Call this before opening any file that a mission names.
    """
    policy = _policy.get()
    if policy is None:
        return None
    if refusal := policy.refusal_for(path):
        raise fatal(Position.of_file(path), refusal)
    return policy.drafts.get(path.resolve())
