"""A robot that does nothing by itself. A test plays its part: it answers requests, and says how it moves."""

import json

from g1bt.g1.robot import G1Robot
from g1bt.robot.link import Reply
from g1bt.robot.readings import ControlReport, Odometry, PoseReport

GOTO, PAUSE, RESUME, CLOSE_SLAM, ZERO_VELOCITY = 1102, 1201, 1202, 1901, 7105
TICK_S = 0.05
WALKING_SPEED = 0.5


class ScriptedRobot:
    """Gives a G1Robot its inputs, and calls `update` once a tick. It walks along the x axis."""

    def __init__(self):
        self.robot = G1Robot()
        self.update = self.robot.update
        self.now = 0.0
        self.x = 0.0
        self.speed = 0.0
        self.has_odometry = True
        self.report = None  # a ControlReport, for a robot that sends them
        # By api id: the code with which to answer in the next tick. Other requests get no answer.
        self.answers = {}
        self.sent = []  # each a time and a request
        self._replies = []
        self.wait(1.5)

    def wait(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self._tick()

    def wait_until(self, condition, seconds=20):
        """Returns how long it took."""
        began_at = self.now
        while not condition():
            assert self.now - began_at < seconds, "waited in vain"
            self._tick()
        return self.now - began_at

    def reply(self, request, code=0):
        self._replies.append(Reply(request.id, 0, json.dumps({"succeed": code == 0, "errorCode": code})))

    def requests(self, api_id):
        self._collect()
        return [request for _, request in self.sent if request.api_id == api_id]

    def first_sent_at(self, api_id):
        return next(time for time, request in self.sent if request.api_id == api_id)

    def count_sent(self):
        self._collect()
        return len(self.sent)

    def api_ids(self, since=0):
        """What has been sent, from that index on, with repeats in a row as one."""
        self._collect()
        ids = [request.api_id for _, request in self.sent[since:]]
        return [api_id for index, api_id in enumerate(ids) if index == 0 or ids[index - 1] != api_id]

    def _tick(self):
        self._collect()
        self.now = round(self.now + TICK_S, 2)
        self.x += self.speed * TICK_S
        inputs = [*self._replies, *([self.report] if self.report else [])]
        if self.has_odometry:
            inputs += [Odometry(self.x, 0.0, 0.0), PoseReport(self.x, 0.0, 0.0)]
        self._replies = []
        self.robot.receive(self.now, inputs)
        self.update()
        self._collect()

    def _collect(self):
        for request in self.robot.flush():
            self.sent.append((self.now, request))
            if request.api_id in self.answers:
                self.reply(request, self.answers[request.api_id])


def control_report(*, walking=False, paused=False, obstacle=False, target=(None, None)):
    return ControlReport(False, paused, obstacle, walking, *target)
