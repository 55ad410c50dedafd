"""The trace on a disk that fills up."""

import errno
import json
import os
import resource
import subprocess
from pathlib import Path

import pytest
from support import TARA, read_trace

import tara

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


def test_a_disk_that_fills_in_mid_line_leaves_whole_lines_and_the_plan():
    whole = tara.run("paper-43", rounds=20, simulate=True, trace="whole")
    lines = Path("whole").read_bytes().splitlines(keepends=True)
    room = len(b"".join(lines[:5])) + 100
    done = subprocess.run(
        [*TARA, "run", "paper-43", "--rounds", "20", "--json", "--trace", "cut.jsonl"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # the limit would cut that short too
        capture_output=True,
        text=True,
        timeout=90,
    )
    assert (done.returncode, json.loads(done.stdout)["total_cost"]) == (1, whole.plan.total_cost)
    assert "cut.jsonl: cannot write the trace: File too large" in done.stderr
    assert read_trace("cut.jsonl") == read_trace("whole")[:5]


def test_no_room_even_for_the_folder(monkeypatch):
    def mkdir(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "mkdir", mkdir)
    result = tara.run("paper-43", rounds=4, trace="new/trace")
    assert result.rounds == 4
    assert ["new/trace: cannot write the trace" in text for text in result.failures] == [True]


def test_a_coordinator_finishes_and_resumes_with_a_full_trace(cli):
    words = "coordinator", "paper-24", "--bind", "tcp://127.0.0.1:0", "--processes", 1, "--json"
    words += "--rounds", 4, "--state", "state", "--trace", "/dev/full"
    status, plan, err = cli(*words)
    assert (status, "/dev/full: cannot write the trace: No space left" in err) == (1, True)
    assert cli(*words)[1] == plan != ""
