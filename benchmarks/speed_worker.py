"""Runs a mission once for each line of standard input, and prints the simulated seconds to the second of CPU.

It uses only the public API, so that it also runs with an earlier release on the path: python speed_worker.py MISSION
Each line is a folder for the record, or empty for no record.
"""

import sys
import time

import g1bt

mission = g1bt.load(sys.argv[1])
for line in sys.stdin:
    began = time.process_time()
    result = g1bt.run(mission, runs_dir=line.strip() or None)
    assert result.status == "success", result.reason
    print(result.duration / (time.process_time() - began), flush=True)
