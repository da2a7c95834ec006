"""Other versions of g1bt, taken from git's history, for checks and benchmarks that compare with them."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAST_RELEASE = "d61f858"


def export(revision, folder):
    """Unpacks the package as it was at that revision into the folder, and returns the folder."""
    archive = subprocess.run(["git", "archive", revision, "g1bt"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        cause = archive.stderr.decode().strip()
        raise SystemExit(f"{revision} cannot be taken from git ({cause}); this needs a clone with its history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def environment_for(source):
    """The environment in which `import g1bt` finds the package in that folder, and not the installed one."""
    return {**os.environ, "PYTHONPATH": str(source)}
