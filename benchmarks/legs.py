"""The drift of leg odometry on recorded walks: python -m benchmarks.legs [WALK.csv ...]"""

import sys
from pathlib import Path

from tests.g1.sensing.recorded_walks import TOUR, median_drift, read_walk

if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or [TOUR]:
        print(f"{path.stem:22} median drift {median_drift(read_walk(path)):.2%} of the way walked in 10 s")
