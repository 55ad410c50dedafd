"""Standard streams as services get them: closed, full, or read by nobody."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import TARA, free_port, lines_in

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
SHORT_RUN = ["run", "paper-24", "--rounds", "3", "--trace", "trace"]
TALKATIVE_LAW = """
def law(feedback):
    print("thinking", flush=True)
    return feedback.arrival
"""


def redirected(redirection, command=TARA):
    return ["sh", "-c", f'exec "$@" {redirection}', "sh", *command]


def outcome(process):
    out, err = process.communicate(timeout=90)
    return process.returncode, out, err


def test_a_run_with_closed_input_prints_its_plan(spawn):
    status, out, err = outcome(spawn(*SHORT_RUN, "--json", command=redirected("<&-")))
    assert (status, err, json.loads(out)["total_cost"] > 0) == (0, "", True)


def test_a_coordinator_and_a_host_need_no_streams(spawn):
    address, closed = f"tcp://127.0.0.1:{free_port()}", redirected("<&- >&- 2>&-")
    host = spawn("agents", "--connect", address, command=closed)
    coordinator = spawn("coordinator", *SHORT_RUN[1:], "--bind", address, command=closed)
    assert (coordinator.wait(90), host.wait(30), lines_in("trace")) == (0, 0, 3)


def test_the_api_needs_no_streams_and_a_laws_prints_land_in_no_file(spawn):
    Path("law.py").write_text(TALKATIVE_LAW)
    program = (
        "import tara; mine = [open('mine', 'a') for _ in range(3)]; mine[0].close();"
        "tara.run('paper-24', rounds=3, trace='trace', processes=1, law='law.py:law')"
    )
    process = spawn("-c", program, command=redirected("<&- >&- 2>&-", [sys.executable]))
    assert (process.wait(90), lines_in("trace"), Path("mine").read_text()) == (0, 3, "")


@needs_full_device
@pytest.mark.parametrize("words", [["--version"], ["keys", "keys"], [*SHORT_RUN, "--json"]])
def test_full_output_is_one_message_and_status_1(spawn, words):
    status, _, err = outcome(spawn(*words, command=redirected(">/dev/full")))
    assert (status, err) == (1, "tara: cannot write to standard output: No space left on device\n")


@needs_full_device
def test_a_full_log_costs_no_plan(spawn):
    Path("law.py").write_text(TALKATIVE_LAW)
    words = *SHORT_RUN, "--json", "-v", "--processes", 1, "--law", "law.py:law"
    status, out, _ = outcome(spawn(*words, command=redirected("2>/dev/full")))
    assert (status, json.loads(out)["total_cost"] > 0) == (0, True)


def test_a_reader_who_has_left_stops_no_work():
    reader, writer = os.pipe()
    os.close(reader)
    words = [*TARA, "keys", "keys", "--host", "north"]
    unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE, env=unbuffered, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr, Path("keys/hosts/north").is_dir()) == (0, b"", True)
