"""The table of state topics against the simulator. Nothing here opens a socket."""

import math
import subprocess
import sys

import pytest

from g1bt.g1.dds.server import ALL_INTERFACES
from g1bt.g1.dds.wire.samples.context import PackContext
from g1bt.g1.dds.wire.sensors import SENSOR_TOPICS
from g1bt.g1.protocol.messages import SlamText
from g1bt.robot.link import Reply
from tests.g1.sim.api_ids import START_MAPPING
from tests.g1.sim.bench import Bench


@pytest.fixture(scope="module")
def bench():
    """A robot that has localised, walked and mapped, and so has published every kind of reading."""
    bench = Bench(options={"needs": ALL_INTERFACES})
    bench.localise(0, 0)
    bench.go(2, 1)
    bench.run(3).send(START_MAPPING, {"data": {"slam_type": "indoor"}})
    return bench.run(0.5)


def test_each_reading_of_the_simulator_has_one_topic(bench):
    for _, message in bench.log:
        if not isinstance(message, Reply | SlamText):
            assert len([sensor for sensor in SENSOR_TOPICS if sensor.carries(message)]) == 1, type(message)


@pytest.mark.parametrize("sensor", SENSOR_TOPICS, ids=lambda sensor: sensor.topic.name)
def test_a_reading_crosses_the_wire_unchanged(bench, sensor):
    readings = [message for _, message in bench.log if sensor.carries(message)]
    assert readings
    for reading in readings:
        sample = sensor.pack(reading, PackContext(0.0, reading, math.inf, bench.robot.truth))
        assert sensor.unpack(sample) == reading


def test_the_table_imports_nothing_heavy():
    heavy = {"cyclonedds", "numpy", "pydantic", "g1bt.g1.sim"}
    code = f"import sys, g1bt.g1.dds.wire.sensors; print(*{heavy} & set(sys.modules))"
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
