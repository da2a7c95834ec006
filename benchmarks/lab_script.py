"""The baseline: a patrol as a lab would write it. py_trees at 10 Hz, and listeners on the documented topics.

It is started by benchmarks.live, inside a network namespace.
"""

import itertools
import json
import time

import py_trees
from cyclonedds import core, domain, pub, sub, topic

from g1bt.common.geometry import Place
from g1bt.g1.dds.client.bus import configuration
from g1bt.g1.dds.client.locating import resolve_profile
from g1bt.g1.dds.wire.idl import declared
from g1bt.g1.protocol.slam import goal_parameter

Status = py_trees.common.Status

keep = [domain.Domain(0, configuration(resolve_profile("lo")))]
participant = domain.DomainParticipant(0)
state = {"obstacle": False, "arrived": False}
ids = itertools.count(1)
requests = pub.DataWriter(
    participant, topic.Topic(participant, "rt/api/slam_operate/request", declared("unitree_api.Request_"))
)


def listen(name, kind, take):
    listener = core.Listener(on_data_available=lambda reader: [take(sample) for sample in reader.take()])
    keep.append(sub.DataReader(participant, topic.Topic(participant, name, declared(kind)), listener=listener))


def call(api_id, parameter):
    def make(name, *fields):
        return declared(f"unitree_api.Request{name}_")(*fields)

    header = make("Header", make("Identity", next(ids), api_id), make("Lease", 0), make("Policy", 0, False))
    requests.write(make("", header, json.dumps(parameter), []))


def on_slam(sample):
    message = json.loads(sample.data)
    if message["type"] == "ctrl_info":
        state["obstacle"] = message["data"]["obsInfo"]["state"]
    elif message["type"] == "task_result":
        state["arrived"] = True


class WaitAtObstacle(py_trees.behaviour.Behaviour):
    def update(self):
        if state["obstacle"] != (self.status is Status.RUNNING):
            call(1201 if state["obstacle"] else 1202, {"data": {}})
        return Status.RUNNING if state["obstacle"] else Status.FAILURE


class Patrol(py_trees.behaviour.Behaviour):
    goals = itertools.cycle([Place(8, 0), Place(0, 0)])

    position, stood = None, 0

    def update(self):
        position = "odometry" in state and state["odometry"].position
        self.position, self.stood = position, self.stood + 1 if position == self.position else 0
        # A first request is often lost, and then it would stand for ever.
        if state["arrived"] or self.stood > 100:
            state["arrived"], self.stood = False, 0
            call(1102, goal_parameter(next(self.goals)))
        return Status.RUNNING


listen("rt/slam_info", "std_msgs.String_", on_slam)
listen("rt/slam_key_info", "std_msgs.String_", on_slam)
listen("rt/odommodestate", "unitree_go.SportModeState_", lambda sample: state.update(odometry=sample))
listen("rt/lowstate", "unitree_hg.LowState_", lambda sample: state.update(body=sample))
time.sleep(2)
state["arrived"] = True
root = py_trees.composites.Selector("patrol", memory=False, children=[WaitAtObstacle("obstacle"), Patrol("walk")])
py_trees.trees.BehaviourTree(root).tick_tock(period_ms=100)
