"""Runs `launcher.py OUTPUT COMMAND...` and prints the command's seconds and peak megabytes as JSON.

A child's peak memory starts at its parent's, so a parent this small must stand between it and the benchmark.
"""

import json
import resource
import subprocess
import sys
import time

with open(sys.argv[1], "wb") as output:
    start = time.perf_counter()
    status = subprocess.call(sys.argv[2:], stdout=output)
    seconds = time.perf_counter() - start
bytes_per_unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * bytes_per_unit
print(json.dumps({"seconds": seconds, "megabytes": peak / 1e6}))
sys.exit(status)
