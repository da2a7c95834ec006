import subprocess
import sys
from pathlib import Path

import pytest

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.faults.quirks import Quirks
from g1bt.g1.sim.setup import SimulationSetup
from g1bt.syntax.reading import read_model
from g1bt.syntax.scope import Scope


def read(tmp_path, text):
    (path := tmp_path / "day.yaml").write_text(text)
    return read_model(path, SimulationSetup, Scope(places={"door": Place(6, 0, name="door")}))


def test_the_usual_spellings(tmp_path):
    events = read(
        tmp_path,
        """
        events:
          - {at: 20s, obstacle: ahead, for: 6s}
          - {when: pose.x > 3, battery: 15}
          - {at: 5s, pose_gap: 10s}
          - {at: 9s, button: A}
          - {at: 30s, answer: "yes"}
          - {obstacle: door}
        """,
    ).events
    values = [getattr(event, event.effect) for event in events]
    assert values == ["ahead", 15, 10, "A", "yes", Place(6, 0, name="door")]
    assert events[0].lasts == 6


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("{at: 1s}", "does nothing"),
        ("{battery: 5, tilt: 1}", "an event for each"),
        ("{at: 1s, when: moving, battery: 5}", "not both"),
        ("{pose_gap: 1s, for: 2s}", "takes its own time"),
        ("{operator: pause, for: 2s}", "means nothing"),
        ("{battery: 5, code: 4}", "goes with refuse"),
        ("{lose: arrivals, api: 1102}", "no api id"),
        ("{button: a}", "did you mean 'A'"),
        ("{obstacle: dor}", "did you mean 'door'"),
        ("{stuck: true}", "forever"),
        ("{stuck: -1}", "negative"),
        ("{motor_fault: 35}", "35"),
        ("{obstcle: ahead}", "did you mean 'obstacle'"),
    ],
)
def test_mistakes_say_the_fix(tmp_path, event, message):
    with pytest.raises(BadInput, match=message):
        read(tmp_path, f"events: [{event}]")


def test_every_key_is_described_and_in_the_manual():
    manual = (Path(__file__).parents[3] / "docs/simulator.md").read_text(encoding="utf-8")
    for model in (SimulationSetup, SimulatedEvent, Quirks):
        for name, field in model.model_fields.items():
            assert field.description, name
            assert f"`{field.alias or name}" in manual, name


def test_checking_a_file_loads_neither_numpy_nor_the_robot():
    code = "import sys, g1bt.g1.sim.setup; print(*{'numpy', 'g1bt.g1.sim.robot'} & set(sys.modules))"
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
