"""A host and a coordinator on real sockets: names, tunnels, and loops of other kinds."""

import asyncio
import socket
import threading
from contextlib import asynccontextmanager, closing, suppress
from time import monotonic

import pytest
from support import free_port

import tara
from tara.agents.machine import Host
from tara.agents.serve import serve_host
from tara.api.runs import make_job
from tara.protocol.address import Address
from tara.protocol.keys import CoordinatorKeys, HostKeys, make_keys
from tara.protocol.messages import new_host_id
from tara.protocol.sockets import CoordinatorSockets


def has_ipv6():
    with suppress(OSError), socket.create_server(("::1", 0), family=socket.AF_INET6):
        return True
    return False


needs_ipv6 = pytest.mark.skipif(not has_ipv6(), reason="no IPv6 loopback")


@pytest.fixture
def names(monkeypatch):
    """A resolver that knows only what the test enters, by the bytes that DNS would be asked."""
    known, real = {}, socket.getaddrinfo

    def getaddrinfo(host, port, *more, **options):
        asked = host if isinstance(host, bytes) else host.encode("idna")
        options["flags"] = socket.AI_NUMERICHOST
        return [item for ip in known.get(asked, [asked]) for item in real(ip, port, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    return known


def start_host(address, patience=30, keys=None):
    host = Host("north", monotonic(), patience=patience)
    return asyncio.create_task(serve_host(host, Address.parse(address), new_host_id(), keys))


async def assert_plans_with(host, address, keys=None):
    with closing(CoordinatorSockets(Address.parse(address), keys)) as sockets:
        result = await make_job("paper-24", {"rounds": 3, "patience": 30}).coordinate(sockets, 1)
        await host
    assert (result.rounds, [stats.name for stats in result.hosts]) == (3, ["north"])


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.mark.parametrize(
    ("name", "entry", "listens"),
    [
        ("_planner", {b"_planner": ["127.0.0.1"]}, "127.0.0.1"),
        ("köln", {b"xn--kln-sna": ["127.0.0.1"]}, "127.0.0.1"),
        ("ko\u0308ln", {"köln".encode(): ["127.0.0.1"]}, "127.0.0.1"),
        pytest.param("six", {b"six": ["::1"]}, "[::1]", marks=needs_ipv6),
        pytest.param("both", {b"both": ["::1", "127.0.0.1"]}, "[::1]", marks=needs_ipv6),
    ],
)
async def test_a_host_finds_its_coordinator_by_name(names, name, entry, listens):
    names.update(entry)
    port = free_port()
    await assert_plans_with(start_host(f"{name}:{port}"), f"{listens}:{port}")


async def test_a_name_may_come_to_be_known_late(names, caplog):
    port = free_port()
    host = start_host(f"planner:{port}")
    await until(lambda: "cannot find the name planner" in caplog.text)
    names[b"planner"] = ["127.0.0.1"]
    await assert_plans_with(host, f"127.0.0.1:{port}")


async def test_giving_up_names_the_unknown_name(names):
    with pytest.raises(tara.RunError, match=r"gave up after 0.1 s.*\ncannot find the name planer"):
        await start_host("planer:5570", patience=0.1)


@pytest.mark.parametrize(
    ("ip", "shown"), [("127.0.0.1", "127.0.0.1"), pytest.param("::1", "[::1]", marks=needs_ipv6)]
)
def test_a_name_that_binds_to_loopback_is_shown_and_warned_of(names, cli, ip, shown):
    names[b"xn--kln-sna"] = [ip]
    status, _, err = cli("coordinator", "--bind", "tcp://köln:0", "--insecure", "--patience", 0.01)
    assert (status, f"listening on tcp://{shown}:" in err) == (1, True)
    assert f"köln is {shown} here, which no other machine can reach" in err


def test_binding_to_an_unknown_name(names):
    with pytest.raises(tara.RunError, match="cannot find the name planer"):
        CoordinatorSockets(Address.parse("planer:0"))


@pytest.mark.parametrize("text", ["a..b:1", "x" * 64 + ":1", "[1:2]:1", "[::1:1", "a b:1", "a:7e4"])
def test_what_can_be_no_address_is_bad_input(text):
    with pytest.raises(tara.InputError):
        Address.parse(text)


@asynccontextmanager
async def serving(handle):
    async with await asyncio.start_server(handle, "127.0.0.1", 0) as server:
        yield f"127.0.0.1:{server.sockets[0].getsockname()[1]}"


def tunnel_to(port, hang_ups):
    """Like `ssh -L`, it accepts first and only then finds whether the far end is there."""

    async def pump(reader, writer):
        with suppress(OSError), closing(writer):
            while data := await reader.read(65536):
                writer.write(data)

    async def handle(near_reader, near_writer):
        try:
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        except OSError:
            hang_ups.append(monotonic())
            near_writer.close()
        else:
            await asyncio.gather(pump(near_reader, far_writer), pump(far_reader, near_writer))

    return serving(handle)


@pytest.fixture
def keys(tmp_path):
    make_keys(tmp_path / "keys")
    return CoordinatorKeys.read(tmp_path / "keys"), HostKeys.read(tmp_path / "keys")


async def test_a_host_waits_behind_a_tunnel_for_its_coordinator(keys):
    port, hang_ups = free_port(), []
    async with tunnel_to(port, hang_ups) as address:
        host = start_host(address, keys=keys[1])
        await until(lambda: len(hang_ups) > 22 or host.done())
        await assert_plans_with(host, f"127.0.0.1:{port}", keys[0])


async def test_giving_up_behind_a_tunnel_blames_no_keys():
    async with tunnel_to(free_port(), []) as address:
        with pytest.raises(tara.RunError, match=r"gave up after 1 s.*\n.*as a tunnel") as caught:
            await start_host(address, patience=1)
    assert "key" not in str(caught.value)


async def test_wrong_keys_are_still_told_through_a_tunnel(keys):
    stranger = HostKeys(secret=keys[1].secret, coordinator=next(iter(keys[0].allowed)))
    for theirs, ours, cause in [
        (keys[0], stranger, "is not its key"),
        (keys[0], None, "needs keys"),
        (None, keys[1], "runs without --keys"),
    ]:
        with closing(CoordinatorSockets(Address.parse("127.0.0.1:0"), theirs)) as sockets:
            async with tunnel_to(sockets.address.port, []) as address:
                with pytest.raises(tara.RunError, match=cause):
                    await start_host(address, keys=ours)


async def test_another_kind_of_server_is_told_from_a_coordinator(keys):
    async def handle(reader, writer):
        with closing(writer):
            writer.write(b"220 mail ready\r\n")
            await reader.read(1)

    async with serving(handle) as address:
        with pytest.raises(tara.RunError, match="not a tara coordinator"):
            await start_host(address, keys=keys[1])


class LoopWithoutReaders(asyncio.SelectorEventLoop):
    """Stands in for the default loop of Windows."""

    def add_reader(self, *_):
        raise NotImplementedError

    remove_reader = add_reader


def test_run_async_on_a_loop_that_cannot_watch_descriptors():
    async def one_finished_and_one_cancelled():
        rounds = []
        endless = asyncio.create_task(
            tara.run_async("paper-43", rounds=1000, on_round=lambda *news: rounds.append(news))
        )
        result = await tara.run_async("paper-24")
        await until(lambda: rounds)
        endless.cancel()
        await asyncio.wait([endless])
        return result

    with asyncio.Runner(loop_factory=LoopWithoutReaders) as runner:
        result = runner.run(one_finished_and_one_cancelled())
    assert result.plan == tara.run("paper-24", simulate=True).plan
    assert not [thread for thread in threading.enumerate() if "tara-sockets" in thread.name]
