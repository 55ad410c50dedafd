"""What any client or proxy may do to the server."""

import asyncio
import signal
import socket
from contextlib import asynccontextmanager

import pytest
import uvicorn
from serving import Server
from starlette.responses import Response
from support import free_port

from tara.service import limits
from tara.service.client import Client
from tara.service.http import connections
from tara.service.http.guard import Guard

FORM = "multipart/form-data; boundary=b"
PART = b'--b\r\nContent-Disposition: form-data; name="bundled"\r\n\r\npaper-24\r\n'


@pytest.mark.parametrize("path", ["/", "/healthz", "/static/main.js", "/days/{}/stops.csv"])
def test_head_is_get_without_the_body(server, day, path):
    server.settled(day)
    head, got = (server.http.request(method, path.format(day)) for method in ("HEAD", "GET"))
    assert (head.status_code, head.content) == (200, b"")
    assert int(head.headers["content-length"]) == len(got.content)


def test_a_slash_at_the_end_is_served_and_not_redirected(server, day):
    assert server.get(f"/days/{day}/")["name"] == day
    assert day in [summary["name"] for summary in server.get("/days/")]
    assert server.http.get("/static").status_code == 404


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (FORM, b"not a form"),
        (FORM, PART),
        (FORM, PART.replace(b"Disposition", b"\x00") + b"--b--"),
        (FORM, PART.replace(b"\r\n\r\n", b"\r\n") + b"--b--"),
        ("multipart/form-data", PART + b"--b--"),
    ],
)
def test_a_garbled_form_is_a_bad_request(server, kind, body):
    reply = server.http.put("/days/garbled", content=body, headers={"Content-Type": kind})
    assert reply.status_code == 400 and "garbled" in reply.json()["error"]


@pytest.mark.parametrize("count", [17, 65, 2000])
def test_too_many_files_meet_our_own_limit(server, count):
    reply = server.put("many", {f"{k}.csv": "x" for k in range(count)})
    assert reply.status_code == 413 and "16" in reply.json()["error"]


def test_json_has_its_limit_in_an_upload_too(server):
    reply = server.http.put("/days/long", json={"settings": [0] * limits.REQUEST_BYTES})
    assert reply.status_code == 413


def test_a_request_that_outlasts_sigterm_is_told_so():
    with Server(".") as server, socket.create_connection(server.address.split(":"), 60) as slow:
        slow.sendall(b"PUT /days/x HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
        server.get("/days")
        server.process.send_signal(signal.SIGTERM)
        reply = slow.makefile("rb").read()
        assert reply.startswith(b"HTTP/1.1 503") and b"the server is stopping" in reply
        assert server.process.wait(60) == 0
    assert "Traceback" not in server.log.read_text()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_client_goes_to_loopback_past_any_proxy(server, monkeypatch, host):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    client = Client(server.url.replace("127.0.0.1", host))
    assert client.get("healthz") == {"status": "ok"}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(limits, "IDLE_SECONDS", 0.3)
    monkeypatch.setattr(connections, "LOOK_SECONDS", 0.05)


async def answer(scope, receive, send):
    """/long is more than the system's buffers hold, and /slow outlasts the idle limit."""
    while (await receive()).get("more_body"):
        pass
    await asyncio.sleep(0.6 if scope["path"] == "/slow" else 0)
    await Response(bytes(2**25 if scope["path"] == "/long" else 1))(scope, receive, send)


@asynccontextmanager
async def serving():
    """Gives a function that opens a connection and sends it bytes, and the open connections."""
    guarded = Guard(answer, token=None, names=())
    config = uvicorn.Config(
        guarded, lifespan="off", log_config=None, limit_concurrency=limits.CONNECTIONS
    )
    server, writers = connections.HttpServer(config), []

    async def connect(first):
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        writer.write(first)
        writers.append(writer)
        return reader

    with socket.create_server(("127.0.0.1", 0)) as listener:
        task = asyncio.create_task(server.serve([listener]))
        try:
            async with asyncio.timeout(30):
                yield connect, server.server_state.connections
        finally:
            for writer in writers:
                writer.close()
            server.should_exit = True
            await task


def get(path):
    return f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()


async def test_idle_connections_are_closed_and_one_that_awaits_its_reply_is_not(impatient):
    stalled_body = b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
    async with serving() as (connect, still_open):
        for first in (b"", b"GET / HT", stalled_body, get("/long")):
            await connect(first)
        assert b"200" in await (await connect(get("/slow"))).readline()
        while still_open:
            await asyncio.sleep(0.05)


async def test_at_the_limit_idle_connections_give_way(impatient, monkeypatch):
    monkeypatch.setattr(limits, "IDLE_SECONDS", 60)
    monkeypatch.setattr(limits, "CONNECTIONS", 5)
    async with serving() as (connect, still_open):
        for _ in range(8):
            await connect(b"")
        while not (still_open and all(connection.idle_looks for connection in still_open)):
            await asyncio.sleep(0.05)
        assert b"200" in await (await connect(get("/"))).readline()
