"""Real processes on loopback, and the faults that they must come through."""

import json
import shutil
import signal
import socket
import stat
import threading
from contextlib import closing, suppress
from pathlib import Path

import msgpack
import psutil
import pytest
import zmq
from support import free_port, is_gone, lines_in, wait_until

import tara
from tara.protocol.keys import HostKeys

ROUNDS = 150
# The pause gives a test time to strike in mid-run.
LAW = """
import time
from tara.agents.laws import dynamic

def slow(feedback):
    time.sleep(0.0002)
    return dynamic(feedback)
"""
RUN = (
    "paper-43",
    "--rounds",
    ROUNDS,
    "--law",
    "law.py:slow",
    "--host-timeout",
    1,
    "--trace",
    "trace",
)


@pytest.fixture(autouse=True)
def law_file(in_empty_folder):
    Path("law.py").write_text(LAW)


@pytest.fixture
def swarm(spawn):
    class Swarm:
        port = free_port()
        address = f"tcp://127.0.0.1:{port}"

        def coordinator(self, *more):
            return spawn("coordinator", *RUN, "--bind", self.address, "--json", *more)

        def host(self, *more):
            return spawn("agents", "--connect", self.address, "--law", "law.py:slow", *more)

    return Swarm()


def reach(round):
    wait_until(lambda: lines_in("trace") >= round)


def assert_as_in_one_process(process):
    out, err = process.communicate(timeout=90)
    assert process.returncode == 0, err
    alone = tara.run("paper-43", rounds=ROUNDS, trace="alone")
    assert Path("trace").read_bytes() == Path("alone").read_bytes()
    assert json.loads(out)["total_cost"] == alone.plan.total_cost
    return err


def failure_of(process):
    err = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "Traceback" not in err
    return err


def test_hosts_start_first_join_late_and_leave(swarm):
    first, second = swarm.host("--name", "north"), swarm.host()
    assert "waiting for the coordinator" in first.stderr.readline()
    coordinator = swarm.coordinator("--hosts", 2, "--out", "out")
    reach(3)
    late = swarm.host()
    second.terminate()
    assert "host north: joined" in assert_as_in_one_process(coordinator)
    assert [host.wait(30) for host in (first, second, late)] == [0, 0, 0]
    hosts = json.loads(Path("out/run.json").read_text())["hosts"]
    assert len(hosts) == 3
    assert all(0 < host["min_round_trip"] <= host["max_round_trip"] for host in hosts)


def test_a_killed_host(swarm):
    coordinator, victim, _ = (
        swarm.coordinator("--hosts", 2),
        swarm.host("--name", "v"),
        swarm.host(),
    )
    reach(5)
    victim.kill()
    assert "host v: lost (no heartbeat" in assert_as_in_one_process(coordinator)


def test_a_frozen_host_that_comes_back(swarm):
    coordinator, victim, _ = (
        swarm.coordinator("--hosts", 2),
        swarm.host("--name", "v"),
        swarm.host(),
    )
    reach(5)
    victim.send_signal(signal.SIGSTOP)
    reach(lines_in("trace") + 5)
    victim.send_signal(signal.SIGCONT)
    assert assert_as_in_one_process(coordinator).count("host v: joined") >= 2
    assert victim.wait(30) == 0


class Cable:
    """Forwards one loopback port to another, until it is cut."""

    def __init__(self, target):
        self.listener, self.cut = socket.create_server(("127.0.0.1", 0)), False
        self.address = f"tcp://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self._accept, args=[target], daemon=True).start()

    def _accept(self, target):
        with suppress(OSError):
            while near := self.listener.accept()[0]:
                far = socket.socket()
                if far.connect_ex(("127.0.0.1", target)):
                    near.close(), far.close()
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError), source:
            while data := source.recv(65536):
                if not self.cut:
                    sink.sendall(data)

    def close(self):
        with suppress(OSError):
            self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


def test_the_only_host_is_cut_off_and_reconnects_by_itself(swarm):
    with closing(Cable(swarm.port)) as cable:
        coordinator, host = swarm.coordinator(), swarm.host("--connect", cable.address)
        reach(5)
        cable.cut = True
        assert any("lost" in line for line in coordinator.stderr)
        cable.cut = False
        assert_as_in_one_process(coordinator)
        assert host.wait(30) == 0


def test_a_killed_coordinator_resumes_and_hosts_rejoin(swarm):
    hosts, flags = [swarm.host(), swarm.host()], ("--hosts", 2, "--state", "state")
    for round in (10, 60):
        coordinator = swarm.coordinator(*flags)
        reach(round)
        coordinator.kill()
        coordinator.wait()
    assert "resuming from round" in assert_as_in_one_process(swarm.coordinator(*flags))
    assert [host.wait(30) for host in hosts] == [0, 0]
    assert_as_in_one_process(swarm.coordinator(*flags))  # finished: it needs no host


def test_a_wrong_state_file_is_refused_and_left_untouched(cli):
    start = "coordinator", "--bind", "tcp://127.0.0.1:0", "--state", "state"
    assert cli(*start, "paper-24", "--processes", 1)[0] == 0
    good = Path("state").read_bytes()
    for content, more, words in [
        (good, ["paper-31"], "another scenario"),
        (good, ["paper-24", "--gain", 0.5], "gain was 0.6 and is now 0.5"),
        (good[:-9] + b"x" + good[-8:], ["paper-24"], "damaged"),
        (good[:100], ["paper-24"], "damaged"),
        (b"", ["paper-24"], "damaged"),
        (msgpack.packb({"tara_state": 9}), ["paper-24"], "format 9"),
    ]:
        Path("state").write_bytes(content)
        status, _, err = cli(*start, *more)
        assert (status, words in err, Path("state").read_bytes()) == (2, True, content)


def test_junk_on_the_wire_is_dropped_and_counted(swarm):
    coordinator = swarm.coordinator("--out", "out")
    with zmq.Context() as context, context.socket(zmq.DEALER) as stranger:
        stranger.linger, stranger.rcvtimeo = 0, 30_000
        stranger.connect(swarm.address)
        for frames in ([b"\xc1"], [b"a", b"b"], [b"x" * 10**6], [msgpack.packb({"version": 9})]):
            stranger.send_multipart(frames)
        assert "protocol version 9" in msgpack.unpackb(stranger.recv())["error"]
    swarm.host()
    assert_as_in_one_process(coordinator)
    strays = json.loads(Path("out/run.json").read_text())["strays"]
    assert strays == {"malformed": 2, "oversized": 1, "other version": 1}


def test_a_host_names_another_protocol_version(swarm):
    with zmq.Context() as context, context.socket(zmq.ROUTER) as future:
        future.linger, future.rcvtimeo = 0, 30_000
        future.bind(swarm.address)
        host = swarm.host()
        future.send_multipart([future.recv_multipart()[0], msgpack.packb({"version": 9})])
        assert "protocol version 9" in failure_of(host)


def test_a_taken_port_and_giving_up(swarm):
    with socket.create_server(("127.0.0.1", swarm.port)):
        assert "already in use" in failure_of(swarm.coordinator())
    assert "waiting for hosts (0 of 1" in failure_of(swarm.coordinator("--patience", 0.3))
    assert "gave up after 0.3 s" in failure_of(swarm.host("--patience", 0.3))


def test_warnings_about_ports_and_the_trace_reach_the_result(swarm, cli):
    words = "coordinator", "--bind", swarm.address, "--processes", 1, "--rounds", 3, "--state", "s"
    assert cli(*words)[0] == 0
    with socket.create_server(("127.0.0.1", swarm.port + 1)):
        assert cli(*words, "--trace", "late", "--out", "out")[0] == 0
    warnings = " ".join(json.loads(Path("out/run.json").read_text())["warnings"])
    assert f"port {swarm.port + 1} is taken" in warnings
    assert "late: rounds 1 to 3 were not traced" in warnings


def test_leaving_loopback_needs_keys(cli):
    status, _, err = cli("coordinator", "--bind", "tcp://0.0.0.0:5570")
    assert (status, "--insecure" in err) == (2, True)


def test_keys_are_private_and_never_overwritten(cli):
    assert cli("keys", "keys", "--host", "north")[0] == 0
    assert all(not stat.S_IMODE(path.stat().st_mode) & 0o077 for path in Path("keys").rglob("*"))
    assert sorted(p.name for p in Path("keys/hosts/north").iterdir()) == [
        "coordinator.key",
        "host.key_secret",
    ]
    assert cli("keys", "keys")[0] == cli("keys", "keys", "--host", "north")[0] == 2


def test_keys_that_cannot_all_be_written_leave_none_behind(cli):
    Path("keys").mkdir()
    Path("keys/allowed").touch()
    status, _, err = cli("keys", "keys")
    assert (status, "keys/allowed/host.key: cannot write the key" in err) == (1, True)
    Path("keys/allowed").unlink()
    assert cli("keys", "keys")[0] == 0


def overhears(swarm, keys, context):
    listener = context.socket(zmq.SUB)
    listener.linger = 0
    if keys:
        keys = HostKeys.read(Path(keys))
        listener.curve_secretkey, listener.curve_serverkey = keys.secret, keys.coordinator
        listener.curve_publickey = zmq.curve_public(keys.secret)
    listener.subscribe(b"")
    listener.connect(f"tcp://127.0.0.1:{swarm.port + 1}")
    return listener


def test_only_allowed_keys_answer_or_listen(swarm, cli):
    cli("keys", "keys", "--host", "north")
    cli("keys", "foreign")
    shutil.copytree("foreign", "unlisted")
    shutil.copy("keys/coordinator.key", "unlisted")
    coordinator = swarm.coordinator("--keys", "keys", "--hosts", 2)
    refused = [swarm.host("--keys", "unlisted"), swarm.host("--keys", "foreign"), swarm.host()]
    for host, words in zip(
        refused, ["refused this host's key", "is not its key", "needs keys"], strict=True
    ):
        assert words in failure_of(host)
    with zmq.Context() as context:
        listeners = [overhears(swarm, keys, context) for keys in ("keys", "unlisted", None)]
        swarm.host("--keys", "keys"), swarm.host("--keys", "keys/hosts/north")
        assert "refused a host" in assert_as_in_one_process(coordinator)
        heard = [bool(listener.poll(0)) for listener in listeners]
        context.destroy(0)
    assert heard == [True, False, False]


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_local_hosts_are_replaced_when_they_die_or_freeze(spawn, fate):
    run = spawn("run", *RUN, "--processes", 2, "--json")
    reach(5)
    for child in psutil.Process(run.pid).children():
        child.send_signal(fate)
    assert_as_in_one_process(run)


def test_no_local_host_outlives_a_killed_run(spawn):
    run = spawn("run", *RUN, "--processes", 2)
    reach(2)
    children = psutil.Process(run.pid).children()
    children[0].suspend()
    run.kill()
    assert len(children) == 2
    wait_until(lambda: all(map(is_gone, children)), 10)


def test_a_law_that_fails_on_a_host_fails_the_run_with_its_cause(spawn):
    Path("law.py").write_text("def slow(feedback):\n    raise KeyError('oops')\n")
    assert "KeyError('oops')" in failure_of(spawn("run", *RUN, "--processes", 1))
