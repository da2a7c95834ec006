"""A bare client for the simulated robot, which shares no code with the navigator."""

import json
import math
from pathlib import Path

from g1bt.g1.protocol.messages import SlamText
from g1bt.g1.protocol.services import SLAM
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.maps.plans.drawn import DrawnPlan
from g1bt.maps.site import Site
from g1bt.robot.link import Reply, Request
from tests.g1.sim.api_ids import GOTO, INIT_POSE

MAP = "/home/unitree/lab.pcd"


def pose_json(x, y, yaw=0.0):
    return {"x": x, "y": y, "z": 0, "q_x": 0, "q_y": 0, "q_z": math.sin(yaw / 2), "q_w": math.cos(yaw / 2)}


def walled(*walls, **site):
    return Site(floorplan=DrawnPlan(Path("plan.yaml"), walls), **site)


class Bench:
    def __init__(self, *events, setup=None, options=None, **quirks):
        raw = {"localised": True, "events": list(events), "quirks": quirks, **(setup or {})}
        self.robot = SimulatedRobot(SimulationSetup.model_validate(raw), **(options or {}))
        self.log = []
        self._sent = 0

    def send(self, api_id, parameter=None, service=SLAM):
        self._sent += 1
        text = parameter if isinstance(parameter, str) else json.dumps(parameter or {"data": {}})
        self.robot.handle(Request(self._sent, service, api_id, text))
        self.log += [(self.robot.time, reply) for reply in self.robot.replies()]
        return self._sent

    def go(self, *pose):
        return self.send(GOTO, {"data": {"targetPose": pose_json(*pose), "mode": 1}})

    def localise(self, *pose, address=MAP):
        request = self.send(INIT_POSE, {"data": {**pose_json(*pose), "address": address}})
        self.run(1.5)
        return request

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            messages = self.robot.step()
            self.log += [(self.robot.time, message) for message in messages]
        return self

    def seen(self, kind, since=0.0, until=math.inf):
        return [message for time, message in self.log if isinstance(message, kind) and since <= time <= until]

    def texts(self, kind, since=0.0, until=math.inf):
        texts = (json.loads(message.text) for message in self.seen(SlamText, since, until))
        return [text for text in texts if text["type"] == kind]

    def control(self):
        return self.texts("ctrl_info")[-1]["data"]

    def reported(self):
        return self.texts("pos_info")[-1]["data"]["currentPose"]

    def replies(self, request):
        return [reply for reply in self.seen(Reply) if reply.id == request]

    def outcome(self, request):
        """The RPC status, and the body's errorCode if there is a body."""
        (reply,) = self.replies(request)
        return reply.status, json.loads(reply.data)["errorCode"] if reply.data else None

    def away(self, x, y):
        return math.dist(self.robot.pose.point, (x, y))
