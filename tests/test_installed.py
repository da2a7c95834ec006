"""The package as a new user gets it: built, installed outside the checkout, and without cyclonedds."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.driving import ROOT

pytestmark = pytest.mark.system

PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]


def from_wheel(folder, require):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def from_git(folder, require):
    require(shutil.which("git") and (ROOT / ".git").exists(), "needs git, and a checkout")
    return f"git+file://{ROOT}"


def static_files(root):
    return {path.relative_to(root) for path in root.glob("g1bt/**/static/**/*.*")}


@pytest.mark.parametrize("source", [from_wheel, pytest.param(from_git, marks=pytest.mark.slow)])
def test_init_and_run(tmp_path, require, source):
    target = tmp_path / "site"
    subprocess.run([*PIP, "--target", target, source(tmp_path, require)], check=True, capture_output=True)
    assert {path.name.partition("-")[0] for path in target.iterdir()} == {"bin", "g1bt"}
    assert (target / "g1bt/viewer/web/static/page.html").exists()
    assert static_files(target) == static_files(ROOT)
    assert not list(target.rglob("node_modules"))
    (target / "cyclonedds.py").write_text("raise ImportError('not installed')")
    environment = {**os.environ, "PYTHONPATH": str(target), "PATH": f"{target / 'bin'}:{os.environ['PATH']}"}
    script = (
        f"{sys.executable} -c 'import g1bt; print(g1bt.__file__)' && g1bt init lab && cd lab && g1bt run patrol.yaml"
    )
    done = subprocess.run(script, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(target))
    assert "reached corridor_east" in done.stdout
    assert (tmp_path / "lab/missions/course/README.md").exists()
