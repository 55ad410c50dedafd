"""This tara beside another release, on days that both can plan: the same plans, and how fast.

    python benchmarks/beside_release.py OTHER/bin/python DATA

The two take turns, and the least processor time of each counts.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

WORKER = """
import json, logging, sys, time, tara
logging.getLogger("tara").setLevel(logging.ERROR)
for line in sys.stdin:
    source, rounding, settings = json.loads(line)
    scenario = tara.load(source, rounding=rounding)
    began = time.process_time()
    plan = tara.run(scenario, **settings).plan
    print(json.dumps([time.process_time() - began, plan.total_cost]), flush=True)
"""
SEARCH = {"simulate": True, "rounds": 5, "workers": 1}
SWARM = {"rounds": 200, "stop_early": False}
CASES = {
    "search, paper-54": ("order-sets/paper-54", SEARCH | {"iterations": 20_000}),
    "search, day-200": ("order-sets/day-200", SEARCH | {"iterations": 15_000}),
    "search, R101": ("solomon/R101.vrp", SEARCH | {"iterations": 60_000}),
    "search, R1_10_1": ("gehring-homberger/R1_10_1.vrp", SEARCH | {"iterations": 50_000}),
    "swarm, short-54": ("order-sets/short-54", SWARM),
    "swarm, short-54, simulated": ("order-sets/short-54", SWARM | {"simulate": True}),
    "swarm, short-200": ("order-sets/short-200", SWARM),
    "swarm, R1_10_1": ("gehring-homberger/R1_10_1.vrp", SWARM),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", help="the Python that has the other release")
    parser.add_argument("data", type=Path)
    parser.add_argument("--turns", type=int, default=5)
    arguments = parser.parse_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        subprocess.Popen([sys.executable, "-P", "-c", WORKER], **pipes) as ours,
        subprocess.Popen([arguments.other, "-P", "-c", WORKER], **pipes) as theirs,
    ):
        print("| | time over the other's | same cost |\n|---|--:|---|")
        for name, (source, settings) in CASES.items():
            rounding = "dimacs" if source.endswith(".vrp") else "exact"
            answers: tuple[list, list] = [], []
            for _ in range(arguments.turns):
                for worker, own in zip((ours, theirs), answers, strict=True):
                    request = [str(arguments.data / source), rounding, settings]
                    print(json.dumps(request), file=worker.stdin)
                    own.append(json.loads(worker.stdout.readline()))
            (seconds, cost), (other_seconds, other_cost) = map(min, answers)
            same = "yes" if abs(cost - other_cost) < 1e-6 else "NO"
            print(f"| {name} | {seconds / other_seconds:.2f} | {same} |", flush=True)


if __name__ == "__main__":
    main()
