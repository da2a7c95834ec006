from pathlib import Path

import httpx
import pytest

from g1bt.console.console import Console, ConsoleOptions
from g1bt.console.run_request import RunSettings
from tests.browsing import browser, page  # noqa: F401
from tests.driving import write
from tests.viewer.watching import PATIENCE, until

SITE = """\
# The site.
map: /home/unitree/lab.pcd
places:
  home: [0, 0, 0]  # by the socket
  door: {y: 0, x: 6}
  desk: [6, 4, 90deg]
  far: [25, 0]
"""
MISSIONS = {
    "walk": "params: {to: door}\nsteps: [init_pose: {at: home, if_needed: true}, goto: $to]",
    "asking": "steps: [ask: {text: Where, options: [door, desk], timeout: 100s}, log: $answer]",
    "quick": "steps: [log: done]",
    "broken": "steps: [goto: dor]",
}
SECRET = "s3cret"
# A step that holds the robot for as long as the run lasts.
STAND_STILL = """\
import g1bt

class Stand(g1bt.Step):
    verb = "stand"

class StandAction(g1bt.Action[Stand]):
    def update(self):
        self.hold()
        return g1bt.Status.RUNNING
"""
# By the kind of its hold: a mission in which a step or a guard, called NAME, holds the robot.
HELD_BY = {
    "step": "steps: [{stand: {}, name: NAME}]",
    "guard": "guards: [{name: NAME, when: battery > 1, until: battery < 1}]\nsteps: [wait: 1h]",
}


def write_held_mission(kind, name):
    """Writes the mission `held`, in which a step or a guard with that name holds the robot."""
    write(Path(), STAND_STILL, "behaviours/stand.py")
    write(Path(), HELD_BY[kind].replace("NAME", name), "missions/held.yaml")


class Client(httpx.Client):
    def __init__(self, console, role="operator"):
        self.console = console
        headers = {"Authorization": f"Bearer {console.tokens[role]}"} if role else {}
        super().__init__(
            base_url=f"{console.server.origin()}/api/v1", headers=headers, trust_env=False, timeout=PATIENCE
        )

    def start(self, mission, queue=False, **params):
        reply = self.post("runs", json={"mission": mission, "params": params, "queue": queue})
        assert reply.status_code == 201, reply.text
        return reply.json()["id"]

    def run(self, id):
        return self.get(f"runs/{id}").json()

    def result(self, id):
        return until(lambda: self.run(id)["result"])

    def holds(self, id):
        status = self.run(id)["status"]
        return status["holds"] if status else []

    def where(self):
        pose = self.get("robot").json()["pose"]
        return pose["x"], pose["y"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "lab"
    write(folder, SITE, "config/site.yaml")
    write(folder, f"endpoints: {{door: {{url: 'http://127.0.0.1:1/{SECRET}'}}}}", "config/lab.yaml")
    for name, text in MISSIONS.items():
        write(folder, f"include: ../config/site.yaml\n{text}\n", f"missions/{name}.yaml")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def serve(folder):
    """Starts a console in this process, and gives the operator's client."""
    clients = []

    def start(speed=None, **options):
        clients.append(Client(Console(RunSettings(speed=speed), ConsoleOptions(**options))))
        return clients[-1]

    yield start
    for client in clients:
        client.close()
        client.console.close()
