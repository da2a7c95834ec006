"""Over DDS, in a network namespace: CPU on a patrol, and the time from an obstacle to the pause. Linux only."""

import json
import os
import statistics
import tempfile
import time
from pathlib import Path

from tests.g1.dds.harness import Network
from tests.releases import LAST_RELEASE, export
from tests.sounds import tone

CALM, OBSTACLES = 30, 100
PATROL = """
guards: [when: obstacle, {when: battery < 20%, for: 3s, then: abort}]
safety: {no_progress: 1h, blocked_timeout: 1h}
steps: [patrol: {places: [[8, 0], [0, 0]], laps: forever}]
"""


def cpu_seconds(pids):
    ticks = sum(int(n) for pid in pids for n in Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13])
    return ticks / os.sysconf("SC_CLK_TCK")


def with_a_song(network):
    tone(network.folder / "song.wav", 60)
    network.run(PATROL.replace("[patrol:", "[parallel: [{repeat: forever, do: [play: song.wav]}, patrol:")[:-1] + "]\n")


def in_the_console(network):
    network.write("patrol.yaml", PATROL)
    network.g1bt("serve", *network.flags, env={"G1BT_TOKEN": "mine"}).says("Guests:")
    network.python("-m", "benchmarks.open_pages")


def measure(folder, start, calm=CALM):
    """The share of a core that the client and its children use, and its delays in milliseconds."""
    network = Network(folder)
    try:
        robot = network.python("-m", "benchmarks.timing_robot", calm, OBSTACLES).says("ready")
        start(network)
        robot.says("walking")
        clients = network.pids() - {robot.pid}
        before, began = cpu_seconds(clients), time.monotonic()
        robot.says("obstacles")
        share = (cpu_seconds(clients) - before) / (time.monotonic() - began)
        robot.wait(10 * OBSTACLES)
        return share, [1e3 * delay for delay in json.loads(robot.out.splitlines()[-1])]
    finally:
        network.close()


def middle_and_tail(delays):
    return statistics.median(delays), statistics.quantiles(delays, n=100, method="inclusive")[-1]


def ratios(figures, others):
    return [figure / other for figure, other in zip(figures, others, strict=True)]


def main():
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        release = export(LAST_RELEASE, Path(folder) / "release")
        clients = {
            "g1bt": lambda network: network.run(PATROL),
            LAST_RELEASE: lambda network: network.run(PATROL, env={"PYTHONPATH": str(release)}),
            "baseline": lambda network: network.python("-m", "benchmarks.lab_script"),
        }
        for name, start in clients.items():
            share, delays = measure(Path(folder) / name, start)
            median, p99 = middle_and_tail(delays)
            figures[name] = (share, median, p99)
            print(f"{name:9} {share:6.1%} of a core; obstacle to 1201: median {median:.1f} ms, p99 {p99:.1f} ms")
        cpu, median, p99 = ratios(figures["g1bt"], figures[LAST_RELEASE])
        print(f"against {LAST_RELEASE}: {cpu:.2f} times the CPU, {median:.2f} the median and {p99:.2f} the p99")
        cpu, median, p99 = ratios(figures["baseline"], figures["g1bt"])
        print(f"the baseline takes {cpu:.1f} times the CPU (target: 10)")
        print(f"and {median:.0f} times the median and {p99:.0f} times the p99 (target: 20)")
        for name, start in (("with a song", with_a_song), ("in the console, with 20 pages", in_the_console)):
            median, p99 = middle_and_tail(measure(Path(folder) / start.__name__, start, calm=1)[1])
            _, baseline_median, baseline_p99 = figures["baseline"]
            shares = f"1/{baseline_median / median:.0f} and 1/{baseline_p99 / p99:.0f} of the baseline's"
            print(f"{name}: median {median:.1f} ms (target: 5), p99 {p99:.1f} ms (target: 20); {shares}", flush=True)


if __name__ == "__main__":
    main()
