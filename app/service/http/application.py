"""The ASGI application: the routes and the page behind the guard, with one form of error."""

import logging
from collections.abc import Collection
from http import HTTPStatus
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from tara.protocol.errors import InputError, RunError
from tara.service import limits
from tara.service.days.drafts import Drafts
from tara.service.days.registry import Days
from tara.service.http import driver_routes, page_routes
from tara.service.http.guard import Guard, refusal_reply
from tara.service.http.manners import Manners
from tara.service.http.metrics import Counting, Metrics
from tara.service.http.routes import router
from tara.service.refusal import Refusal
from tara.service.storage.store import CannotWrite
from tara.service.turns import Turns
from tara.version import __version__

log = logging.getLogger("tara.service")

_STATIC = (Path(__file__).parent.parent / "static").resolve()  # or old Starlettes find nothing
_STATUSES = {
    InputError: HTTPStatus.UNPROCESSABLE_ENTITY,
    ClientDisconnect: HTTPStatus.BAD_REQUEST,
    CannotWrite: HTTPStatus.INSUFFICIENT_STORAGE,
    RunError: HTTPStatus.SERVICE_UNAVAILABLE,
}


def application(days: Days, *, token: str | None, names: Collection[str]) -> ASGIApp:
    # FastAPI's own documentation pages load scripts from another site.
    app = FastAPI(
        title="tara",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        servers=[{"url": "."}],
    )
    app.state.days, app.state.metrics = days, Metrics(days)
    app.state.reports = Turns(limits.QUEUED_REPORTS, "reports")
    app.state.maps = Turns(limits.QUEUED_FOR_ROUTER, "maps")
    app.state.backups = Turns(limits.QUEUED_BACKUPS, "backups")
    app.state.drafts = Drafts(days)
    app.include_router(router)
    app.include_router(driver_routes.router)
    app.include_router(page_routes.router)
    app.add_api_route("/", _page, include_in_schema=False)
    # An editable install links each file into place.
    app.mount("/static", StaticFiles(directory=_STATIC, follow_symlink=True))
    for kind in (Refusal, HTTPException, RequestValidationError, *_STATUSES, Exception):
        app.add_exception_handler(kind, _refuse)
    return Manners(Counting(Guard(app, token=token, names=names), app.state.metrics))


async def _page() -> Response:
    return FileResponse(_STATIC / "index.html")


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, CannotWrite):
        log.warning("%s", error)
    reply = refusal_reply(_as_refusal(error))
    if isinstance(error, HTTPException):
        reply.headers.update(error.headers or {})
    return reply


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, HTTPException):
        return Refusal(HTTPStatus(error.status_code), error.detail)
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        field = str(fault["loc"][-1])
        return Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, f"{field}: {fault['msg']}", field)
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return Refusal(status, str(error), getattr(error, "key", None))
    return Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "a fault in the server; see its log")
