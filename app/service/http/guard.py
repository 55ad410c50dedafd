"""What every request must pass before a route sees it: host, origin, token and size."""

import asyncio
import base64
import hmac
import ipaddress
from collections.abc import Collection
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tara.service import limits
from tara.service.drivers.links import PREFIX
from tara.service.refusal import Refusal

_REPLY_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "private, no-cache",
}
_LINK_HEADERS = _REPLY_HEADERS | {"referrer-policy": "no-referrer", "x-robots-tag": "noindex"}
_SMALL_BYTES = 2**16  # so small a body gets in even when large ones have taken all the room
_ADVICE = {
    HTTPStatus.UNAUTHORIZED: {"www-authenticate": 'Basic realm="tara", charset="UTF-8"'},
    HTTPStatus.REQUEST_TIMEOUT: {"connection": "close"},
    HTTPStatus.TOO_MANY_REQUESTS: {"retry-after": "1"},
}


def refusal_reply(refusal: Refusal) -> JSONResponse:
    # A message may quote the user's text, which need not be valid Unicode.
    cause, field = (
        text and text[:2000].encode(errors="replace").decode()
        for text in (str(refusal), refusal.field)
    )
    body = {"error": cause, "field": field}
    return JSONResponse(body, refusal.status, _ADVICE.get(refusal.status))


class Guard:
    """ASGI middleware. `names` are the host names, beside localhost, that mean this server."""

    def __init__(self, app: ASGIApp, *, token: str | None, names: Collection[str]) -> None:
        self._app = app
        self._token = token
        self._names = {"localhost", *map(str.lower, names)}
        self._bodies: set[_Body] = set()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_LINK_HEADERS if by_link else _REPLY_HEADERS)
            await send(message)

        headers, by_link = Headers(scope=scope), scope["path"].startswith(f"{PREFIX}/")
        try:
            self._check_host(headers.get("host", ""))
            self._check_origin(headers, scope["method"])
            if scope["path"] != "/healthz" and not by_link:  # a link holds its own secret
                self._check_token(headers.get("authorization", ""))
            body = _Body(receive, headers, scope["method"], self._bodies)
        except Refusal as refusal:
            await refusal_reply(refusal)(scope, receive, send_with_headers)
            return
        try:
            await self._app(scope, body.receive, send_with_headers)
        finally:
            self._bodies.discard(body)

    def _check_host(self, host: str) -> None:
        """Another site can point its own name at this address. It cannot do so with a number."""
        try:
            if (name := _host_name(f"//{host}")) not in self._names:
                ipaddress.ip_address(name)
        except ValueError:
            cause = f"this server is not {host!r}; if it is, start it with --allow-host"
            raise Refusal(HTTPStatus.FORBIDDEN, cause, "Host") from None

    def _check_token(self, authorization: str) -> None:
        if self._token is None:
            return
        scheme, _, text = authorization.partition(" ")
        given = text.strip().encode("latin-1")
        if scheme.lower() == "basic":  # a browser asks for it, and then sends it with every link
            try:
                given = base64.b64decode(given).partition(b":")[2]
            except ValueError:
                given = b""
        if not hmac.compare_digest(given, self._token.encode()):
            cause = "the token is missing or wrong; send `Authorization: Bearer TOKEN`"
            raise Refusal(HTTPStatus.UNAUTHORIZED, cause, "Authorization")

    def _check_origin(self, headers: Headers, method: str) -> None:
        own = [f"{scheme}://{headers.get('host')}".lower() for scheme in ("http", "https")]
        origin, site = headers.get("origin", own[0]).lower(), headers.get("sec-fetch-site")
        # A proxy may change Host, or drop its port. A browser still says that the page is ours.
        vouched = site == "same-origin" and _host_name(origin) in self._names
        foreign = origin not in own and not vouched
        if site in ("cross-site", "same-site"):
            followed_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
            foreign |= not followed_link
        if foreign:
            cause = "another site's page may not use this server"
            raise Refusal(HTTPStatus.FORBIDDEN, cause, "Origin")


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


class _Body:
    """Refuses a body that is too large or too slow. A stated length fails at once."""

    def __init__(self, receive: Receive, headers: Headers, method: str, held: set["_Body"]) -> None:
        self.size = 0
        self._receive, self._held = receive, held
        self._limit = limits.UPLOAD_BYTES if method == "PUT" else limits.REQUEST_BYTES
        self._deadline = asyncio.get_running_loop().time() + limits.REQUEST_SECONDS
        self._complete = False
        self._refuse_over_limit(int(headers.get("content-length", 0)))

    async def receive(self) -> Message:
        if self._complete:  # a long reply waits here to learn that its reader has left
            return await self._receive()
        try:
            async with asyncio.timeout_at(self._deadline), asyncio.timeout(limits.IDLE_SECONDS):
                message = await self._receive()
        except TimeoutError:
            cause = (
                f"the request took over {limits.REQUEST_SECONDS} s to come in, "
                f"or stood still for {limits.IDLE_SECONDS} s"
            )
            raise Refusal(HTTPStatus.REQUEST_TIMEOUT, cause) from None
        self._complete = not message.get("more_body")
        self.size += len(message.get("body", b""))
        self._refuse_over_limit(self.size)
        if self.size > _SMALL_BYTES:
            self._hold()
        return message

    def _refuse_over_limit(self, size: int) -> None:
        if size > self._limit:
            cause = f"the request is larger than the limit of {self._limit >> 20} MB"
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause)

    def _hold(self) -> None:
        self._held.add(self)
        if sum(body.size for body in self._held) > limits.HELD_BYTES:
            self._held.discard(self)
            cause = f"{limits.HELD_BYTES >> 20} MB of requests, the limit, are under way; try again"
            raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, cause)
