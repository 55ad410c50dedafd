"""The shell's side of the routes. It needs only the standard library."""

import ipaddress
import json
import os
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Iterator, Mapping
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from typing import Any
from urllib.parse import quote, urlsplit

from tara.protocol.errors import InputError, RunError

DEFAULT_HTTP = "127.0.0.1:8570"
TIMEOUT_SECONDS = 180  # a server's first large day waits for the compiler
POLL_SECONDS = 0.1


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The token is for this server alone."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Client:
    """A reply that refuses the input raises InputError, and any other failure RunError."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        try:
            parts = urlsplit(self.url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound:
            raise InputError(f"{url!r} is not an address of the form http://HOST:PORT")
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        # A proxy cannot reach this machine's loopback, and without TLS it would read the token.
        direct = _is_this_machine(parts.hostname or "") or (token and parts.scheme == "http")
        proxies = urllib.request.ProxyHandler({} if direct else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)

    def get(self, *path: str) -> Any:
        return self._json("GET", *path)

    def start_day(self, name: str, files: Mapping[str, bytes], options: Mapping[str, Any]) -> Any:
        return self._json("PUT", "days", name, **_form(files, options))

    def send_events(self, day: str, events: Any) -> Any:
        body = json.dumps(events).encode()
        return self._json("POST", "days", day, "events", body=body)

    def send_table(self, day: str, name: str, content: bytes) -> Any:
        return self._json("POST", "days", day, "events", **_form({name: content}, {}))

    def wait_until_settled(self, day: str) -> Any:
        while (status := self.get("days", day))["state"] in ("settling", "searching"):
            time.sleep(POLL_SECONDS)
        if status["state"] == "failed":
            raise RunError(f"day {day}: {status['error']}")
        return status

    def request(
        self, method: str, *path: str, body: bytes | None = None, kind: str = "application/json"
    ) -> bytes:
        return b"".join(self._reply(method, *path, body=body, kind=kind))

    def download(self, *path: str) -> Iterator[bytes]:
        """A reply that is cut short raises, after its last piece."""
        return self._reply("GET", *path, body=None, kind="")

    def _reply(self, method: str, *path: str, body: bytes | None, kind: str) -> Iterator[bytes]:
        url = "/".join([self.url, *(quote(os.fsencode(part), safe="") for part in path)])
        headers = self._headers | ({"Content-Type": kind} if body else {})
        request = urllib.request.Request(url, body, headers, method=method)
        try:
            with self._opener.open(request, timeout=TIMEOUT_SECONDS) as reply:
                while piece := reply.read(2**20):
                    yield piece
                if reply.length:
                    raise IncompleteRead(b"", reply.length)
        except urllib.error.HTTPError as error:
            raise self._refusal(error) from error
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise RunError(
                f"no answer from {self.url} ({getattr(cause, 'strerror', None) or cause}); "
                "is `tara serve` running there?"
            ) from error

    def _json(self, method: str, *path: str, **content: Any) -> Any:
        reply = self.request(method, *path, **content)
        try:
            return json.loads(reply)
        except ValueError as error:
            raise RunError(f"{self.url} does not answer in JSON; is it a tara server?") from error

    def _refusal(self, error: urllib.error.HTTPError) -> Exception:
        if error.code == HTTPStatus.UNAUTHORIZED:
            return InputError(f"{self.url} needs its token; set TARA_TOKEN or give --token-file")
        try:
            cause = str(json.load(error)["error"])
        except (ValueError, KeyError, TypeError, OSError):
            return RunError(f"{self.url} answers {error.code} {error.reason}; is it a tara server?")
        ours = error.code < 500 and error.code != HTTPStatus.TOO_MANY_REQUESTS
        return InputError(cause) if ours else RunError(cause)


def _is_this_machine(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _form(files: Mapping[str, bytes], fields: Mapping[str, Any]) -> dict[str, Any]:
    """As multipart/form-data. Fields that are not text go as JSON."""
    boundary = uuid.uuid4().hex
    parts = [
        (f'name="{key}"', (value if isinstance(value, str) else json.dumps(value)).encode())
        for key, value in fields.items()
    ]
    for name, content in files.items():
        quoted = name.replace("\\", "\\\\").replace('"', '\\"')
        parts.append((f'name="files"; filename="{quoted}"', content))
    body = b"".join(
        os.fsencode(f"--{boundary}\r\nContent-Disposition: form-data; {head}\r\n\r\n")
        + content
        + b"\r\n"
        for head, content in parts
    )
    return {
        "body": body + f"--{boundary}--\r\n".encode(),
        "kind": f"multipart/form-data; boundary={boundary}",
    }
