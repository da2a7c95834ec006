"""Runs with a live page, in this process so that a test can see the simulated robot, and records of runs."""

import http.client
import json
import textwrap
import threading
import time
from urllib.parse import urlencode

import g1bt
from g1bt.records.reader import Record
from g1bt.robot.link import Command
from g1bt.runtime.launch import Launch, launch
from g1bt.viewer.pace import Pace
from g1bt.viewer.pictures.plan import site_json
from g1bt.viewer.web.live import LivePage
from tests.driving import SITE, write

PATIENCE = 20


def until(condition):
    give_up_at = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < give_up_at, "it never happened"
        time.sleep(0.01)
    return found


def _plan(folder, text, site, **options):
    mission = g1bt.load(write(folder, site + textwrap.dedent(text)))
    return Launch(mission, runs_dir=folder / "runs", picture=site_json(mission.site), **options)


def record_of(folder, text, site=SITE):
    launch(_plan(folder, text, site))
    return Record(folder / "runs")


def ask(server, method, path, body=None, headers=None, **query):
    """Gives the status and the body."""
    connection = http.client.HTTPConnection(*server.server_address[:2], timeout=PATIENCE)
    try:
        target = f"{path}?{urlencode({'token': server.token, **query})}"
        connection.request(method, target, json.dumps(body) if isinstance(body, dict) else body, headers or {})
        reply = connection.getresponse()
        return reply.status, reply.read()
    finally:
        connection.close()


class Watched:
    """As a viewer, it only keeps the session."""

    def __init__(self, folder, text, site=SITE, speed=10, step=False):
        self.pace, self.session, self.result = Pace(speed), None, None
        self.page = LivePage("127.0.0.1", 0, self.pace)
        self.server = self.page.server
        plan = _plan(folder, text, site, speed=speed, ask_before_moving=step, viewers=[self.page, self.pace, self])
        self._thread = threading.Thread(target=self._run, args=(plan,), daemon=True)
        self._thread.start()
        self.robot = until(lambda: self.session).backend.robot

    def _run(self, plan):
        try:
            self.result = launch(plan)
        finally:
            self.server.close()

    def open(self, session, header):
        self.session = session

    def __call__(self, entry, inputs):
        pass

    def close(self, result):
        pass

    def order(self, **fields):
        return ask(self.server, "POST", "/order", fields)[0]

    def ended(self):
        """The result, once the server has gone."""
        self._thread.join(PATIENCE)
        assert not self._thread.is_alive()
        return self.result

    def abort(self):
        self.pace.wanted = None
        self.session.command(Command("stop"))
        self.ended()
