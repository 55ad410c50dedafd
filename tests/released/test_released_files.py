import csv
import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

RUN = "generated --rounds 30 --jitter 2 --set to_coordinator.delay=1 --law laws.py:integral --json"


def lines_of(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def test_a_state_file_from_mid_run_ends_in_the_same_plan_and_trace(command, stored, assert_holds):
    done = command(
        f"coordinator {RUN} --state mid-run.state --trace mid-run.jsonl "
        "--bind tcp://127.0.0.1:0 --processes 1"
    )
    assert done.returncode == 0, done.stderr
    assert "resuming from round 9" in done.stderr
    assert_holds(json.loads(done.stdout), stored("plan.json"))
    assert_holds(lines_of("mid-run.jsonl"), lines_of("whole-run.jsonl"))


def test_an_unfinished_study_goes_on_to_the_same_rows(command):
    done = command("study study.toml --out unfinished --workers 1")
    assert done.returncode == 0, done.stderr
    assert "of 24 runs are done" in done.stderr
    ours, theirs = (
        list(csv.DictReader(Path(name).read_text().splitlines()))
        for name in ("unfinished/results.csv", "study-results.csv")
    )
    for row, released in zip(ours, theirs, strict=True):
        for key, value in released.items():
            assert row[key] == value or float(row[key]) == pytest.approx(float(value)), key


def test_a_host_written_to_protocol_1_serves_a_run(command, stored, assert_holds):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    with subprocess.Popen([sys.executable, "protocol-1-host.txt", address]) as host:
        try:
            done = command(f"coordinator paper-24 --law static --json --bind {address}")
            assert done.returncode == 0, done.stderr
            assert host.wait(30) == 0
        finally:
            host.kill()
    released = stored("outputs.json")["run paper-24 --law static --json"]
    assert_holds(json.loads(done.stdout), released["json"])
