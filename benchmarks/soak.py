"""Many runs with hosts and coordinators killed at random. All must give the one-process trace.

Even runs use `--processes` from this process, whose descriptors are counted. Odd runs use
`tara coordinator --state` with `tara agents`, and kill the coordinator too. The law keeps state,
and events disturb the swarm.
"""

import argparse
import json
import logging
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

import tara
from tara.files.plans.plan_file import plan_json

SCENARIO, ROUNDS = "paper-43", 400
TARA = [sys.executable, "-m", "tara"]
SETTINGS = {"law": "yielding", "trucks": 5, "rounds": ROUNDS, "stop_early": False}
EVENTS = """round,event,order,latest,truck
60,cancel,O003,,
150,breakdown,,,T-1
150,order,O002,20:00,
260,repair,,,T-1
"""


def with_processes(rng: random.Random, trace: Path) -> tuple[dict, int]:
    doomed, kills = rng.sample(range(1, ROUNDS), rng.randint(1, 3)), []

    def kill_a_host(round: int, msd: float) -> None:
        if round in doomed:
            kills.append(rng.choice(psutil.Process().children()))
            kills[-1].kill()

    result = tara.run(
        SCENARIO,
        events=trace.with_name("events.csv"),
        processes=2,
        trace=trace,
        on_round=kill_a_host,
        **SETTINGS,
    )
    return plan_json(result), len(kills)


def with_own_commands(rng: random.Random, trace: Path, patience: str) -> tuple[dict, int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    flags = f"--bind {address} --hosts 2 --rounds {ROUNDS} --host-timeout 0.4 --json".split()
    flags += ["--law", "yielding", "--trucks", "5", "--no-stop-early"]
    files = ["--state", trace.with_suffix(".state"), "--trace", trace]
    files += ["--events", trace.with_name("events.csv")]
    host = ["agents", "--connect", address, "--patience", patience]
    commands = [["coordinator", SCENARIO, *flags, *files], host, host]

    def start(words: list) -> subprocess.Popen:
        return subprocess.Popen([*TARA, *words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    running, kills, deadline = list(map(start, commands)), 0, time.monotonic() + 60
    try:
        for round in sorted(rng.sample(range(1, ROUNDS - 50), rng.randint(1, 3))):
            while not trace.exists() or trace.read_bytes().count(b"\n") < round:
                if time.monotonic() > deadline:
                    sys.exit(f"round {round} never came")
                time.sleep(0.002)
            victim = rng.randrange(3)
            running[victim].kill()
            running[victim].communicate()
            running[victim], kills = start(commands[victim]), kills + 1
        # Every process must end by itself; a host that comes too late gives up.
        outputs = [process.communicate(timeout=60)[0] for process in running]
        return json.loads(outputs[0]), kills
    finally:
        for process in running:
            with suppress(ProcessLookupError):
                process.kill()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--patience", default="3", help="of hosts; raise it on a busy machine")
    arguments = parser.parse_args()
    runs, ways = (
        arguments.runs,
        [with_processes, partial(with_own_commands, patience=arguments.patience)],
    )
    logging.getLogger("tara").setLevel(logging.ERROR)
    me, identical, kills = psutil.Process(os.getpid()), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        reference = Path(folder, "reference")
        (events := Path(folder, "events.csv")).write_text(EVENTS)
        expected = plan_json(tara.run(SCENARIO, events=events, trace=reference, **SETTINGS))
        descriptors = me.num_fds()
        for seed in range(runs):
            trace = Path(folder, f"trace-{seed}")
            plan, killed = ways[seed % 2](random.Random(seed), trace)
            same = (
                json.dumps(plan) == json.dumps(expected)
                and trace.read_bytes() == reference.read_bytes()
            )
            identical, kills = identical + same, kills + killed
        leaked, left = me.num_fds() - descriptors, len(me.children(recursive=True))
    print(f"{identical} of {runs} plans and traces identical, through {kills} kills")
    print(f"{left} processes and {leaked} descriptors left over")
    return int(identical != runs or left or leaked)


if __name__ == "__main__":
    sys.exit(main())
