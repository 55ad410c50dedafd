"""The drivers' links, and all that one of them reaches. The guard asks no token below PREFIX."""

import asyncio
import html
from functools import partial
from http import HTTPStatus
from pathlib import Path
from string import Template
from time import perf_counter
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from tara.service.days.served_day import as_json
from tara.service.drivers.links import PREFIX, DriverLink, followed, paths_of, revoke
from tara.service.drivers.reports import sent_by_driver
from tara.service.drivers.sheet import sheet_of
from tara.service.http.bodies import read_json
from tara.service.http.routes import ERRORS, TheDays, TheMetrics
from tara.service.refusal import Refusal
from tara.service.schemas import Receipts

router = APIRouter(responses=ERRORS)

_SERVICE = Path(__file__).parent.parent
_PAGE = _SERVICE / "drivers" / "page"
_PARTS = {
    path.name: path
    for path in (*_PAGE.iterdir(), _SERVICE / "static/dom.js", _SERVICE / "static/icon.svg")
    if path.suffix != ".html"
}
_LINK = PREFIX + "/{name}/{secret}"


def _link(name: str, secret: str, days: TheDays) -> DriverLink:
    return followed(days, name, secret)


TheLink = Annotated[DriverLink, Depends(_link)]


@router.get("/days/{name}/links")
async def list_links(name: str, days: TheDays) -> dict[str, str]:
    """The path of each truck's page. Whoever has one can report for that truck, with no token."""
    return await asyncio.to_thread(paths_of, days, name)


@router.delete("/days/{name}/links/{truck:path}")
async def revoke_link(name: str, truck: str, days: TheDays) -> dict[str, str]:
    """The truck's link stops working, and it gets a new one. Answers with all the links."""
    await asyncio.to_thread(revoke, days, name, truck)
    return await list_links(name, days)


@router.get(PREFIX + "/{part}", include_in_schema=False)
async def part_of_the_page(part: str) -> Response:
    if part not in _PARTS:
        raise Refusal(HTTPStatus.NOT_FOUND, "this link is cut short; ask for it again")
    return FileResponse(_PARTS[part])


@router.get(_LINK, response_class=HTMLResponse)
async def drivers_page(name: str, secret: str, days: TheDays, request: Request) -> Response:
    """A driver's page. It needs no token."""
    try:
        sheet = await asyncio.to_thread(lambda: sheet_of(followed(days, name, secret)))
    except Refusal as refusal:
        return HTMLResponse((_PAGE / "gone.html").read_text("utf-8"), refusal.status)
    # Relative, since behind a proxy the server does not know its own address.
    parts = "../.." if request.scope["raw_path"].endswith(b"/") else ".."
    page = Template((_PAGE / "index.html").read_text("utf-8"))
    as_text = as_json(sheet).replace("<", "\\u003c")  # so that no note can end its element
    title = html.escape(f"{sheet['truck']} · {name}")
    return HTMLResponse(page.substitute(parts=parts, title=title, sheet=as_text))


@router.get(_LINK + "/sheet", include_in_schema=False)
async def drivers_sheet(link: TheLink) -> dict[str, Any]:
    return await asyncio.to_thread(sheet_of, link)


@router.post(_LINK + "/events")
async def send_reports(
    link: TheLink, request: Request, days: TheDays, metrics: TheMetrics
) -> Receipts:
    """One `done`, `failed` or `undo` of this truck, or a list: all or none."""
    read = partial(sent_by_driver, link, await read_json(request))
    began = perf_counter()
    with days.cores.answering():
        receipts = await link.served.receive(read)
    metrics.count_events(receipts, perf_counter() - began)
    return receipts
