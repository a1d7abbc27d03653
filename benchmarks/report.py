"""Runs the benchmark programs and prints each row's medians, ours beside libmodbus's."""

import argparse
import collections
import json
import statistics
import subprocess
import sys

parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
parser.add_argument("programs", nargs="+", help=argparse.SUPPRESS)
parser.add_argument("--quick", action="store_true", help="shorter and fewer repeats")
parser.add_argument("--json", action="store_true", help="one object for each row")
given = parser.parse_args()

times = collections.defaultdict(lambda: collections.defaultdict(list))
for program in given.programs:
    output = subprocess.check_output([
        program, "--benchmark_format=json", "--benchmark_enable_random_interleaving=true",
        f"--benchmark_repetitions={7 if given.quick else 15}",
        f"--benchmark_min_time={0.03 if given.quick else 0.1}"])
    for run in json.loads(output)["benchmarks"]:
        if run.get("error_occurred"):
            sys.exit(f"{run['name']}: {run['error_message']}")
        if run["run_type"] == "iteration":
            name, side = run["name"].split("/")
            times[name][side].append(run["cpu_time"])

if not given.json:
    print(f"{'':24} {'comodbus':>11} {'libmodbus':>11} {'ratio':>7}")
for name, sides in sorted(times.items()):
    ours, theirs = (statistics.median(sides[side]) for side in ("comodbus", "libmodbus"))
    print(json.dumps({"name": name, "ratio": round(theirs / ours, 2)}) if given.json
          else f"{name:24} {ours:8.1f} ns {theirs:8.1f} ns {theirs / ours:6.1f}x")
