"""What HTTP asks of every route alike."""

import asyncio
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tara.service.http.guard import refusal_reply
from tara.service.refusal import Refusal


class Manners:
    """ASGI middleware for HEAD, a slash at a path's end, and a request cut by the server's end."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        replying = False

        async def send_and_note(message: Message) -> None:
            nonlocal replying
            replying = True
            await send(message)

        try:
            await self._app(_as_routed(scope), receive, send_and_note)
        except asyncio.CancelledError:
            if not replying:
                cause = "the server is stopping; send the request again when it is back"
                reply = refusal_reply(Refusal(HTTPStatus.SERVICE_UNAVAILABLE, cause))
                await reply(scope, receive, send)


def _as_routed(scope: Scope) -> Scope:
    """A copy, so that uvicorn still knows to leave out the body of a reply to HEAD."""
    routed = dict(scope)
    if scope["method"] == "HEAD":
        routed["method"] = "GET"
    # No redirect, as behind a proxy the server does not know its own address.
    if scope["raw_path"].endswith(b"/"):
        routed["path"] = scope["path"].rstrip("/") or "/"
    return routed
