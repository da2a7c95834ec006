"""`g1bt serve` with a robot in another process."""

import json
import signal
import time
from functools import partial

from tests.g1.dds.harness import LONG_WALK, until
from tests.g1.sim.api_ids import GET_GAIT, GET_VERSION, GOTO, PAUSE

# Makes all its requests at once, from inside the namespace.
CLIENT = """
import http.client, json, sys
from concurrent.futures import ThreadPoolExecutor

def ask(request):
    connection = http.client.HTTPConnection("127.0.0.1", 8080)
    connection.request(request[0], "/api/v1/" + request[1], json.dumps(request[2]), {"Authorization": "Bearer mine"})
    reply = connection.getresponse()
    return reply.status, json.load(reply)

print(json.dumps(list(ThreadPoolExecutor(4).map(ask, json.loads(sys.argv[1])))))
"""
START = "POST", "runs", {"mission": "walk"}


def ask(network, *requests):
    return network.python("-I", "-c", CLIENT, json.dumps(requests)).result()


def robot_info(network):
    [(_, robot)] = ask(network, ("GET", "robot", None))
    return robot


def serving(network):
    network.write("walk.yaml", LONG_WALK)
    return network.g1bt("serve", *network.flags, env={"G1BT_TOKEN": "mine"}).says("/?token=mine")


def the_console_dies(number, network):
    robot = network.robot(localised=True, battery=77)
    console = serving(network)
    until(lambda: robot_info(network)["battery"] == 77)
    schedule = "POST", "schedules", {"mission": "walk", "cron": "* * * * *"}
    assert sorted(status for status, _ in ask(network, START, START, schedule)) == [201, 403, 409]
    robot.until_walking(console)
    killed_at = time.monotonic()
    console.send_signal(number)
    robot.until_stopped(console)
    assert robot.requests(PAUSE)[0].time - killed_at < 1.5
    until(lambda: network.pids() == {robot.process.pid})

    serving(network)
    [(_, [run])] = ask(network, ("GET", "runs", None))
    assert run["state"] == "ended"
    assert run["result"]["status"] == "aborted"
    assert run["resumable"] is True
    assert len(robot.requests(GOTO)) == 1


def not_ready(network):
    robot = network.robot(battery=5)
    serving(network)
    until(lambda: "battery is critical" in str(robot_info(network)["reasons"]))
    assert "battery_critical" in [reason["code"] for reason in robot_info(network)["not_ready"]]
    assert {request.api_id for request in robot.requests()} <= {GET_VERSION, GET_GAIT}


def test_the_robot_stops_when_the_console_dies_and_a_new_one_starts_nothing(networks):
    networks.side_by_side(
        partial(the_console_dies, signal.SIGKILL), partial(the_console_dies, signal.SIGTERM), not_ready
    )
