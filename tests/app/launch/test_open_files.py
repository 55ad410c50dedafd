"""A low limit on open files, set in a process of its own."""

import asyncio
import json
import re
import sys
from time import monotonic

import pytest
from support import TARA, free_port

from tara.agents.machine import Host
from tara.agents.serve import serve_host
from tara.protocol.address import Address
from tara.protocol.messages import new_host_id


def limited(flags, command=TARA):
    return ["sh", "-c", f'ulimit {flags} && exec "$@"', "sh", *command]


def test_scenarios_queue_under_a_hard_limit(spawn):
    run = spawn("run", *["paper-24"] * 30, "--rounds", 2, "--json", command=limited("-n 128"))
    out, err = run.communicate(timeout=90)
    assert run.returncode == 0, err
    assert len(costs := [plan["total_cost"] for plan in json.loads(out)]) == 30
    assert len(set(costs)) == 1


def test_swarms_on_several_loops_queue_too(spawn):
    program = """
import asyncio, tara
from concurrent.futures import ThreadPoolExecutor
day = tara.load("paper-24")
async def several():
    return await asyncio.gather(*(tara.run_async(day, rounds=2) for _ in range(8)))
with ThreadPoolExecutor() as threads:
    print(sum(threads.map(lambda _: len(asyncio.run(several())), range(3))))
"""
    run = spawn("-c", program, command=limited("-n 128", [sys.executable]))
    assert run.communicate(timeout=90) == ("24\n", "")


def test_a_soft_limit_is_raised(spawn):
    run = spawn("run", "paper-24", "--rounds", 2, "--json", command=limited("-S -n 20"))
    assert (run.communicate(timeout=90)[1], run.returncode) == ("", 0)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        (20, ["run"]),
        (20, ["agents", "--connect", "tcp://127.0.0.1:{port}"]),
        (64, ["run", "--processes", "24"]),
    ],
)
def test_what_cannot_fit_is_refused_with_the_cause(spawn, limit, words):
    port = free_port()
    run = spawn(*(word.format(port=port) for word in words), command=limited(f"-n {limit}"))
    assert "the limit on open files is too low" in run.communicate(timeout=90)[1]
    assert run.returncode == 1


async def test_hosts_that_do_not_fit_are_told_why_and_the_rest_plan(spawn):
    address = Address(host="127.0.0.1", port=free_port())
    words = (
        "paper-43",
        "--bind",
        address,
        "--hosts",
        40,
        "--period",
        25,
        "--rounds",
        60,
        "--state",
        "state",
    )
    coordinator = spawn("coordinator", *words, "--json", command=limited("-n 96"))
    hosts = [Host(f"host-{number}", monotonic(), patience=60) for number in range(40)]
    (out, err), *endings = await asyncio.gather(
        asyncio.to_thread(coordinator.communicate, timeout=90),
        *(serve_host(host, address, new_host_id()) for host in hosts),
        return_exceptions=True,
    )
    assert (coordinator.returncode, json.loads(out)["total_cost"] > 0) == (0, True), err
    room = int(re.search(r"leaves room for (\d+) of the 40 hosts", err)[1])
    assert ["open files" in str(ending) for ending in endings if ending] == [True] * (40 - room)
