import csv
import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

RUN = (
    "day --law laws.py:damped --param kp=0.4 --events by-round.csv --start zero --rounds 30 "
    "--no-stop-early --jitter 2 --json"
)


def lines_of(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def calls_of_the_law():
    """The round and the parameter of each."""
    return [tuple(map(float, line.split())) for line in Path("calls.txt").read_text().splitlines()]


def test_a_state_file_from_between_events_ends_in_the_same_plan_and_trace(
    command, stored, assert_holds
):
    done = command(
        f"coordinator {RUN} --state mid-run.state --trace mid-run.jsonl "
        "--bind tcp://127.0.0.1:0 --processes 1"
    )
    assert done.returncode == 0, done.stderr
    assert min(round for round, _ in calls_of_the_law()) >= 8
    assert_holds(json.loads(done.stdout), stored("outputs.json")[f"run {RUN}"]["json"])
    assert_holds(lines_of("mid-run.jsonl"), lines_of("whole-run.jsonl"))


def test_a_study_reuses_its_stored_runs_and_does_the_others(command):
    """The stored runs are those of the same study without kp = 0.6."""
    done = command("study study.toml --out unfinished --workers 1")
    assert done.returncode == 0, done.stderr
    assert {kp for _, kp in calls_of_the_law()} == {0.6}
    ours, theirs = (
        list(csv.DictReader(Path(name).read_text().splitlines()))
        for name in ("unfinished/results.csv", "study-results.csv")
    )
    for row, released in zip(ours, theirs, strict=True):
        for key, value in released.items():
            if row[key] != value:
                assert json.loads(row[key]) == pytest.approx(json.loads(value)), key


def test_a_host_written_to_protocol_2_serves_a_run_with_events(command, stored, assert_holds):
    run = "day --law static --start zero --events by-round.csv --json"
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    with subprocess.Popen([sys.executable, "protocol-2-host.txt", address]) as host:
        try:
            done = command(f"coordinator {run} --bind {address}")
            assert done.returncode == 0, done.stderr
            assert host.wait(30) == 0
        finally:
            host.kill()
    assert_holds(json.loads(done.stdout), stored("outputs.json")[f"run {run}"]["json"])
