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
_ADVICE = {
    HTTPStatus.UNAUTHORIZED: {"www-authenticate": 'Basic realm="tara", charset="UTF-8"'},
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

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_REPLY_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        try:
            self._check_host(headers.get("host", ""))
            _check_origin(headers, scope["method"])
            if scope["path"] != "/healthz":
                self._check_token(headers.get("authorization", ""))
            bounded = _bounded(receive, headers, scope["method"])
        except Refusal as refusal:
            await refusal_reply(refusal)(scope, receive, send_with_headers)
        else:
            await self._app(scope, bounded, send_with_headers)

    def _check_host(self, host: str) -> None:
        """Another site can point its own name at this address. It cannot do so with a number."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self._names:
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


def _check_origin(headers: Headers, method: str) -> None:
    own = [f"{scheme}://{headers.get('host')}".lower() for scheme in ("http", "https")]
    foreign = headers.get("origin", own[0]).lower() not in own
    if headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        followed_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        foreign |= not followed_link
    if foreign:
        raise Refusal(HTTPStatus.FORBIDDEN, "another site's page may not use this server", "Origin")


def _bounded(receive: Receive, headers: Headers, method: str) -> Receive:
    """`receive`, refusing a body that is too large or too slow. A stated length fails at once."""
    limit = limits.UPLOAD_BYTES if method == "PUT" else limits.REQUEST_BYTES
    too_large = Refusal(
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        f"the request is larger than the limit of {limit >> 20} MB",
    )
    if int(headers.get("content-length", 0)) > limit:
        raise too_large
    deadline, received = asyncio.get_running_loop().time() + limits.REQUEST_SECONDS, 0

    async def receive_within_limits() -> Message:
        nonlocal received
        try:
            async with asyncio.timeout_at(deadline):
                message = await receive()
        except TimeoutError:
            cause = f"the request took over {limits.REQUEST_SECONDS} s to come in"
            raise Refusal(HTTPStatus.REQUEST_TIMEOUT, cause) from None
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return receive_within_limits
