"""Route planning: its speed on a 45 m square at 5 cm, and its quality on any ROS maps that are named.

python -m benchmarks.routes [--simulate] [MAP.yaml ...]

--simulate also walks every route with a robot that arrives 0.5 m short, which takes minutes.
"""

import itertools
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import Stalls, timed
from g1bt.maps.plans.plan_file import load_floorplan
from g1bt.maps.routing.routes import Router
from g1bt.maps.segments import polyline_length
from g1bt.maps.site import Site
from tests.maps.routing.reference import Reference, every_walk, samples, walk
from tests.maps.routing.walking import failures_on
from tests.maps.samples import office_floor, write_ros_map


def prepared(path):
    site = Site(floorplan=load_floorplan(path))
    router = Router(site)
    router.prepare()
    return site, router


def plan_all(router, pairs):
    return tuple(zip(*(timed(router.route, pair.start, pair.goal) for pair in pairs), strict=True))


def measure(path, folder, simulate):
    (site, router), loading = timed(prepared, path)
    reference = Reference(site.floorplan, site.clearance)
    pairs, searching = timed(lambda: list(reference.pairs(starts=40, goals_each=5, seed=1)))
    routes, first = plan_all(router, pairs)
    # The longest of 200 single timings is mostly the machine's noise, so each pair is also timed twice more.
    timings = list(zip(first, plan_all(router, pairs)[1], plan_all(router, pairs)[1], strict=True))
    times = [statistics.median(three) for three in timings]
    walks = [(pair.start, corners) for pair, corners in zip(pairs, routes, strict=True)]
    ratios = [
        polyline_length([start, *corners]) / pair.shortest for pair, (start, corners) in zip(pairs, walks, strict=True)
    ]
    planned = min(reference.least_clearance(samples(walk(*route, itertools.repeat(0)))) for route in walks)
    cutting = min(reference.least_clearance(every_walk(*route)) for route in walks)
    with Stalls() as stalls:
        for pair in pairs[::4]:
            router.route(pair.start, pair.goal)
        _, detour = timed(router.route, pairs[0].start, pairs[0].goal, [pairs[-1].goal])
    median, grid = statistics.median(times), site.floorplan.grid
    print(f"{path.name}: {grid.columns} x {grid.rows} cells of {grid.resolution} m, {len(pairs)} pairs")
    print(f"  loading          {loading:.2f} s")
    print(f"  a plan           median {median * 1e3:.0f} ms, longest {max(times) * 1e3:.0f} ms")
    print(f"  a single timing  at most {max(map(max, timings)) * 1e3:.0f} ms")
    print(f"  against          Dijkstra on the whole grid, {searching / 40 / median:.0f} times the median")
    print(f"  with an obstacle {detour * 1e3:.0f} ms")
    print(f"  longest stall    {stalls.longest * 1e3:.0f} ms for another thread")
    print(f"  length / grid's  median {statistics.median(ratios):.3f}, most {max(ratios):.3f}")
    print(f"  legs             median {statistics.median(map(len, routes)):.0f}, most {max(map(len, routes))}")
    print(f"  least clearance  {planned:.3f} m as planned, {cutting:.3f} m arriving short")
    if simulate:
        failures = list(failures_on(folder, path, pairs))
        print(f"  in the simulator {len(failures)} met a wall or did not arrive", *failures, sep="\n    ")


def main(maps=(), simulate=False):
    with tempfile.TemporaryDirectory() as folder:
        for path in [write_ros_map(Path(folder), office_floor(45), name="office"), *map(Path, maps)]:
            measure(path, Path(folder), simulate)


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--simulate"], "--simulate" in sys.argv)
