"""A coordinator and its hosts as tasks of the test's own loop, on real loopback sockets."""

import asyncio
import csv
import gc
from contextlib import closing
from pathlib import Path
from time import monotonic

import psutil
import pytest
from rough_network import attentive
from support import read_trace

import tara
from tara.agents.laws import LAWS
from tara.agents.machine import Host
from tara.agents.serve import serve_host
from tara.api.runs import make_job
from tara.files.runs import state
from tara.files.runs.round_trips import RoundTripFile
from tara.protocol.address import Address
from tara.protocol.messages import new_host_id
from tara.protocol.sockets import CoordinatorSockets

RUN = {"law": "attentive", "params": {"kp": 0.7}, "jitter": 2, "rounds": 40, "host_timeout": 30}
EVENTS = [tara.Event("breakdown", round=8, truck=next(iter(tara.load("paper-24").fleet)))]


@pytest.fixture
async def start_host():
    started = []

    def start(address, name):
        host = Host(name, monotonic(), patience=60, laws=LAWS | {"attentive": attentive})
        started.append(asyncio.create_task(serve_host(host, address, new_host_id())))
        return started[-1]

    yield start
    for task in started:
        task.cancel()
    await asyncio.gather(*started, return_exceptions=True)


@pytest.fixture
def sockets():
    with closing(CoordinatorSockets(Address("127.0.0.1", 0))) as bound:
        yield bound


def expected_trace():
    tara.run("paper-24", events=EVENTS, trace="expected", simulate=True, **RUN | {"law": attentive})
    return read_trace("expected")


async def test_state_follows_the_agents_of_a_host_that_leaves(sockets, start_host):
    leaver, stayer = (start_host(sockets.address, name) for name in ("leaver", "stayer"))
    job = make_job("paper-24", RUN, events=EVENTS, trace="trace")
    job.on_round = lambda round, _: round == 12 and leaver.cancel()
    result = await job.coordinate(sockets, hosts=2)
    await asyncio.wait_for(stayer, 30)
    assert read_trace("trace") == expected_trace()
    answers = {host.name: host.answers for host in result.hosts}
    assert 0 < answers["leaver"] < answers["stayer"]


async def test_a_resumed_coordinator_keeps_the_trace_and_the_hosts_history(sockets, start_host):
    start_host(sockets.address, "north")
    first, second = (make_job("paper-24", RUN, events=EVENTS, trace="trace") for _ in range(2))

    first.on_round = lambda round, _: round == 15 and first.stop.set()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(state, "monotonic", lambda: 0.0)  # so that every round is saved
        before = await first.coordinate(sockets, 1, Path("state"))
    after = await second.coordinate(sockets, 1, Path("state"))
    assert (before.rounds, after.rounds) == (15, 20)
    assert read_trace("trace") == expected_trace()
    [earlier], [host] = before.hosts, after.hosts
    assert host.answers > earlier.answers >= 10
    assert len(after.disturbances) == 1


async def test_a_state_file_is_not_resumed_with_another_law_or_other_events(sockets):
    Path("laws.py").write_text("def law(feedback, kp=1):\n    return 0\n")

    async def resume(events=EVENTS, **more):
        job = make_job("paper-24", {"law": "laws.py:law"} | more, events=events)
        job.stop.set()
        return await job.coordinate(sockets, 1, Path("state"))

    await resume()
    with pytest.raises(tara.InputError, match="other events"):
        await resume(events=())
    with pytest.raises(tara.InputError, match=r"params\.kp was None and is now 2"):
        await resume(params={"kp": 2})
    Path("laws.py").write_text("def law(feedback, kp=1):\n    return 1\n")
    with pytest.raises(tara.InputError, match=r"the law laws\.py:law.* has changed"):
        await resume()


@pytest.mark.parametrize("full_in", [range(1, 99), range(1, 3)])
async def test_a_full_disk_under_the_state_file_costs_no_plan(
    sockets, start_host, monkeypatch, full_in
):
    job, write, played = make_job("paper-24", {}), state.write_atomically, [0]

    def write_unless_full(path, content):
        if played[-1] + 1 in full_in:
            raise tara.InputError(f"{path}: cannot write: No space left on device")
        write(path, content)

    monkeypatch.setattr(state, "write_atomically", write_unless_full)
    job.on_round = lambda round, _: played.append(round)
    start_host(sockets.address, "north")
    result = await job.coordinate(sockets, 1, Path("day.state"))
    assert result.plan == tara.run("paper-24", simulate=True).plan
    failures = ("day.state: cannot write: No space left on device",) * (result.rounds in full_in)
    assert result.failures == result.warnings == failures


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("flag", ["--trace", "--latency-log"])
def test_a_full_disk_under_a_side_file_gives_the_plan_and_status_1(cli, flag):
    status, out, err = cli("run", "--json", flag, "/dev/full")
    assert (status, '"converged"' in out, err.count("/dev/full: cannot write")) == (1, True, 1)


@pytest.mark.parametrize("period", [None, 10])
async def test_a_forwarder_that_stops_passing_broadcasts_on_is_bypassed(
    sockets, start_host, caplog, period
):
    passing, real_port, connections = True, sockets.broadcast_port, []

    async def copy(reader, writer):
        with closing(writer):
            while data := await reader.read(65536):
                if passing:
                    writer.write(data)

    async def forward(reader, writer):
        connections.append(asyncio.current_task())
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", real_port)
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    def watch(round, _):
        nonlocal passing
        passing = passing and not (sockets._listeners and round > 5)
        if "have stalled" in caplog.text:
            job.stop.set()

    async with await asyncio.start_server(forward, "127.0.0.1", 0) as forwarder:
        sockets.broadcast_port = forwarder.sockets[0].getsockname()[1]
        host = start_host(sockets.address, "north")
        settings = {"trucks": 5, "period": period, "rounds": 5000, "host_timeout": 30}
        job = make_job("paper-43", settings, on_round=watch, compile=False)
        result = await job.coordinate(sockets, 1)
        await asyncio.wait_for(asyncio.gather(host, *connections, return_exceptions=True), 30)
    assert result.hosts[0].broadcasts_stalled
    assert any("north: broadcasts from port" in warning for warning in result.warnings)


async def test_a_run_writes_a_latency_log_that_a_link_replays():
    result = await tara.run_async("paper-24", latency_log="trips.csv", host_timeout=30)
    rows = list(csv.DictReader(Path("trips.csv").read_text().splitlines()))
    assert {int(row["round"]) for row in rows} == set(range(1, result.rounds))
    assert all(float(row["round_trip_ms"]) > 0 for row in rows)
    replayed = tara.run(
        "paper-24", simulate=True, period=5, to_agents={"log": "trips.csv"}, rounds=3
    )
    assert len(replayed.scenario.settings.to_agents.log.round_trips) == len(rows)


def test_a_latency_log_tells_lost_from_late_and_from_still_on_its_way():
    trips = RoundTripFile(Path("trips.csv"), timeout=3)
    for round in range(1, 5):
        trips.sent(b"id", "=north", round, stamp=round, now=round + 0.5)
    trips.answered(b"id", stamp=3, now=3.75)
    trips.answered(b"id", stamp=1, now=4)
    trips.close()
    rows = Path("trips.csv").read_text().split()
    assert rows[1:] == ["'=north,1,2500.000", "'=north,2,lost", "'=north,3,250.000"]


async def test_swarms_share_the_callers_loop():
    names = "paper-24", "paper-31"
    results = await asyncio.gather(*map(tara.run_async, names))
    assert [one.plan for one in results] == [tara.run(name, simulate=True).plan for name in names]


@pytest.mark.parametrize(("processes", "agents_here"), [(0, 43), (2, 0)])
async def test_cancelling_leaves_no_task_process_or_descriptor(processes, agents_here):
    me, under_way = psutil.Process(), asyncio.Event()
    gc.collect()  # what earlier tests left open must not close in the middle of this one
    before = me.num_fds(), me.children()
    settings = {"trucks": 5, "rounds": 10**6, "processes": processes}
    run = asyncio.create_task(
        tara.run_async(
            "paper-43", on_round=lambda round, _: round > 2 and under_way.set(), **settings
        )
    )
    await asyncio.wait_for(under_way.wait(), 60)
    assert sum(task.get_name().startswith("order ") for task in asyncio.all_tasks()) == agents_here
    run.cancel()
    await asyncio.wait([run])
    assert asyncio.all_tasks() == {asyncio.current_task()}
    assert (me.num_fds(), me.children()) == before
