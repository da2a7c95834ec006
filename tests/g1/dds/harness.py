"""Real processes on real DDS, in network namespaces of the test's own, so that no packet can leave.

from tests.g1.dds.harness import network, networks  # noqa: F401

def test_walk(network):
    robot = network.robot(localised=True)
    run = network.run("steps: [goto: [2, 0]]")
    assert run.wait() == 0, run.output
    assert robot.truth.pose[0] > 1.4
"""

import contextlib
import functools
import importlib.util
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

CHECKOUT = Path(__file__).parents[3]
OLD_PYTHON = CHECKOUT / ".venv-dds010/bin/python"
PATIENCE = 60  # only a failing test waits this long
# From a block that is reserved for documentation.
LAPTOP, ONBOARD = "192.0.2.1", "192.0.2.2"

# Whatever ends this walk early, the robot must not go home afterwards.
LONG_WALK = "{steps: [goto: [9, 0]], finally: [goto: [0, 0]]}"

# Starting Python is most of what these tests cost.
_ENVIRONMENT = {"PYTHONPATH": str(CHECKOUT), "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
_UNSHARE = ["unshare", "--net"] if _ROOT else ["unshare", "--net", "--map-root-user"]


def until(condition, explain=lambda: "", patience=PATIENCE):
    """The condition's first true value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        time.sleep(0.05)
    return value


class Process(subprocess.Popen):
    """In a process group of its own, like a shell's job, with its output in files."""

    def __init__(self, argv, log, **options):
        self._logs = log.with_suffix(".out"), log.with_suffix(".err")
        with self._logs[0].open("w") as out, self._logs[1].open("w") as err:
            defaults = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err, "start_new_session": True}
            super().__init__(argv, **defaults | options)

    @property
    def out(self):
        return self._logs[0].read_text(encoding="utf-8")

    @property
    def output(self):
        return self.out + self._logs[1].read_text(encoding="utf-8")

    def wait(self, timeout=PATIENCE):
        return super().wait(timeout)

    def says(self, text):
        until(lambda: self.poll() is not None or text in self.output, lambda: self.output)
        assert text in self.output, self.output
        return self

    def result(self):
        """The JSON that it prints before it ends."""
        self.wait()
        assert self.out.strip(), self.output
        return json.loads(self.out)

    def signal_job(self, number):
        """As a terminal does: to every process of the group."""
        os.killpg(self.pid, number)


class Robot:
    """What a simulated robot truly does and was sent. Times are those of time.monotonic()."""

    def __init__(self, process):
        self.process = process.says("moving")

    @property
    def _lines(self):
        return [SimpleNamespace(**json.loads(line)) for line in self.process.out.split("\n")[:-1]]

    @property
    def history(self):
        return [line for line in self._lines if hasattr(line, "pose")]

    @property
    def truth(self):
        """From the next step on: the fields in serve.TRUTH."""
        asked = time.monotonic()
        return self.until(lambda truth: truth.time > asked)

    def requests(self, *api_ids, since=0.0):
        sent = [line for line in self._lines if hasattr(line, "api_id") and line.time >= since]
        return [request for request in sent if not api_ids or request.api_id in api_ids]

    def until(self, condition, *watched):
        """Waits for a truth. The output of the `watched` processes explains a failure."""

        def reached():
            assert self.process.poll() is None, self.process.output[-2000:]
            truth = SimpleNamespace(**json.loads(self.process.out.rsplit("\n", 2)[-2]))
            return hasattr(truth, "pose") and condition(truth) and truth

        return until(reached, lambda: "\n".join(process.output for process in watched))

    def until_walking(self, *watched):
        start = self.truth.walked
        return self.until(lambda truth: truth.moving and truth.walked > start + 0.1, *watched)

    def until_stopped(self, *watched):
        return self.until(lambda truth: not truth.moving and not truth.goal_live, *watched)

    def happen(self, **event):
        """A simulator event, such as obstacle="ahead", now."""
        self.process.stdin.write(json.dumps(event).encode() + b"\n")
        self.process.stdin.flush()


class Network:
    """One computer: a namespace with only loopback, and a working folder. `flags` lead a command to its robot."""

    def __init__(self, folder, inside=None):
        self.folder = folder
        self.profile = {}
        self.flags = ["--robot", "lo"]
        self._processes = []
        folder.mkdir()
        unshare = [*inside._enter, "unshare", "--net"] if inside else _UNSHARE
        # With the multicast flag on lo, cyclonedds 11 skips its self-test. `cat` ends with the test process.
        hold = ["sh", "-c", "ip link set lo up multicast on && echo && exec cat"]
        self._holder = subprocess.Popen([*unshare, *hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout.readline()
        self._namespace = Path(f"/proc/{self._holder.pid}/ns/net").readlink()
        assert self._namespace != Path("/proc/self/ns/net").readlink()
        self._enter = ["nsenter", f"--target={self._holder.pid}", "--net"]
        self._enter += [] if _ROOT else ["--user", "--preserve-credentials"]

    def python(self, *args, python=sys.executable, env=None, **options):
        env = os.environ | _ENVIRONMENT | (env or {})
        log = self.folder / f"process-{len(self._processes)}"
        argv = [*self._enter, str(python), *map(str, args)]
        self._processes.append(Process(argv, log, cwd=self.folder, env=env, **options))
        return self._processes[-1]

    def script(self, code, **options):
        return self.python("-u", "-c", textwrap.dedent(code), **options)

    def g1bt(self, *args, **options):
        return self.python("-m", "g1bt", *args, **options)

    def sim(self, *args, **options):
        """`g1bt sim` itself, once it is ready."""
        return self.g1bt("sim", *args, **options).says("ready")

    def robot(self, *, profile=None, site_of=None, python=sys.executable, prelude="", **simulation):
        """A simulator that shows its truth. It takes the keys of `simulation`, and the floor plan of a mission."""
        setup = json.dumps([self.profile | (profile or {}), simulation, site_of and str(site_of)])
        code = prelude + Path(__file__).with_name("serve.py").read_text(encoding="utf-8")
        return Robot(self.python("-c", code, setup, python=python, stdin=subprocess.PIPE))

    def run(self, mission, *args, **options):
        """`g1bt run --yes --json` of a mission's text."""
        file = self.write(f"mission-{len(self._processes)}.yaml", mission)
        return self.g1bt("run", file, *self.flags, "--yes", "--json", *args, **options)

    def write(self, name, text):
        file = self.folder / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(textwrap.dedent(text), encoding="utf-8")
        return file

    def cable_to(self, onboard):
        """Joins a computer that was made inside this one, by a cable that carries no multicast."""
        self.ip(f"link add wire type veth peer name wire netns {onboard._holder.pid}")
        for end, address in ((self, LAPTOP), (onboard, ONBOARD)):
            end.ip(f"address add {address}/24 dev wire")
            end.ip("link set wire up multicast off")
            end.profile = {"interface": "wire", "address": address, "peers": [ONBOARD]}
            end.flags = ["--robot", "wire", "--peer", ONBOARD]
        for end in (self, onboard):
            until(lambda end=end: "state UP" in end.ip("link show wire"))

    def join(self, hub, address, *, multicast=True):
        """Plugs this computer, made inside the hub's namespace, into a bridge there."""
        if "bridge0" not in hub.ip("link show"):
            hub.ip("link add bridge0 up type bridge mcast_snooping 0")
        port = f"port{address.rpartition('.')[2]}"
        hub.ip(f"link add {port} master bridge0 up type veth peer name wire netns {self._holder.pid}")
        self.ip(f"address add {address}/24 dev wire")
        self.ip(f"link set wire up multicast {'on' if multicast else 'off'}")
        self.profile, self.flags = {"interface": "wire", "address": address}, ["--robot", "wire"]
        until(lambda: "state UP" in self.ip("link show wire"))

    def drop(self, match):
        """Loses the packets that come to this computer and fit an nftables match."""
        self._shell("nft", f"table ip lossy {{ chain input {{ type filter hook input priority 0; {match} drop; }}; }}")

    def cut(self):
        """Loses every packet that comes to this computer by the cable, without a sign on either side."""
        chain = "chain input { type filter hook input priority 0; iifname wire drop; }"
        self._shell("nft", f"table ip cut {{ {chain}; }}")

    def mend(self):
        self._shell("nft", "delete table ip cut")

    def ip(self, command):
        return self._shell("ip", *command.split())

    def pids(self):
        """Of everything that runs here, watchdogs too. All of it descends from this test."""
        found = set()
        for entry in Path("/proc").glob("[0-9]*/ns/net"):
            with contextlib.suppress(OSError):
                if entry.readlink() == self._namespace:
                    found.add(int(entry.parts[2]))
        return found - {self._holder.pid}

    def close(self):
        for pid in self.pids():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        for process in [*self._processes, self._holder]:
            with process:
                process.kill()

    def _shell(self, *argv):
        return subprocess.run([*self._enter, *argv], check=True, stdout=subprocess.PIPE, text=True).stdout


def mid_walk(network, *args, onboard=None, quirks=None, mission=LONG_WALK, **options):
    """A robot, and the run that has it walking."""
    robot = (onboard or network).robot(localised=True, quirks=quirks or {})
    run = network.run(mission, *args, **options)
    robot.until_walking(run)
    return robot, run


class Networks:
    def __init__(self, folder):
        self._folder = folder
        self._numbers = itertools.count()
        self.made = []

    def new(self, inside=None):
        network = Network(self._folder / f"computer-{next(self._numbers)}", inside)
        self.made.append(network)
        return network

    def behind(self, laptop):
        """A robot's computer at the other end of a cable."""
        onboard = self.new(inside=laptop)
        laptop.cable_to(onboard)
        return onboard

    def side_by_side(self, *cases):
        """Calls each case with a network of its own, all at once: they spend most of their time waiting."""
        with ThreadPoolExecutor(len(cases)) as pool:
            for future in [pool.submit(case, self.new()) for case in cases]:
                future.result()


@functools.cache
def _has_namespaces():
    tools = all(map(shutil.which, ["unshare", "nsenter", "ip"]))
    return tools and subprocess.run([*_UNSHARE, "ip", "link", "set", "lo", "up"], capture_output=True).returncode == 0


@pytest.fixture
def networks(tmp_path, require):
    require(importlib.util.find_spec("cyclonedds"), "needs cyclonedds: pip install 'g1bt[robot]'")
    require(_has_namespaces(), "needs Linux network namespaces: util-linux, iproute2, and root or user namespaces")
    networks = Networks(tmp_path)
    yield networks
    for network in networks.made:
        network.close()


@pytest.fixture
def network(networks):
    return networks.new()


@pytest.fixture
def nftables(require):
    """For a test that cuts a cable."""
    require(shutil.which("nft"), "needs nftables")


@pytest.fixture
def old_python(require):
    """A Python with this checkout on cyclonedds 0.10.2, as on the robot."""
    require(OLD_PYTHON.exists(), "needs cyclonedds 0.10.2: run .ci/old-cyclonedds")
    return OLD_PYTHON
