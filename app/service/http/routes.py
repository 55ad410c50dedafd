"""The HTTP routes. docs/service.md describes them."""

import asyncio
import os
from collections.abc import AsyncIterator, Callable
from contextlib import nullcontext
from functools import partial
from http import HTTPStatus
from time import perf_counter
from typing import Annotated, Any, BinaryIO
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from tara.coordinator.compiling.progress import compiling_now
from tara.coordinator.events.event import NEEDS
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.sources import bundled_scenarios
from tara.protocol.errors import InputError, RunError
from tara.reports.sheets.left_over import left_over
from tara.reports.sheets.stop_list import stop_list
from tara.result import Result
from tara.service import limits
from tara.service.days.event_log import event_log
from tara.service.days.intake import Sent, sent_as_json, sent_as_table
from tara.service.days.registry import Days
from tara.service.days.results import result_with_swarm
from tara.service.days.roads import Read
from tara.service.days.served_day import ServedDay, as_json
from tara.service.http import views
from tara.service.http.bodies import is_form, read_form, read_json
from tara.service.http.map_view import map_of, roads_file
from tara.service.http.metrics import Metrics
from tara.service.refusal import Refusal
from tara.service.schemas import (
    CompilerStatus,
    DayStatus,
    DaySummary,
    Error,
    EventStatus,
    HostStatus,
    Receipts,
)
from tara.service.setup.options import DayOptions, read_options
from tara.service.setup.readers import Readers
from tara.service.setup.upload import uploaded_events
from tara.tables.remarks import gathering

ERRORS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Error}, "5XX": {"model": Error}}
router = APIRouter(responses=ERRORS)


async def _days(request: Request) -> Any:
    return request.app.state.days


async def _metrics(request: Request) -> Any:
    return request.app.state.metrics


TheDays = Annotated[Days, Depends(_days)]
TheMetrics = Annotated[Metrics, Depends(_metrics)]


def _takes(as_json: dict[str, Any], form_fields: dict[str, Any]) -> dict[str, Any]:
    """Describes a body that the route reads itself, since it may be JSON or a form."""
    files = {"files": {"type": "array", "items": {"type": "string", "format": "binary"}}}
    form = {"type": "object", "properties": files | form_fields}
    content = {"application/json": {"schema": as_json}, "multipart/form-data": {"schema": form}}
    return {"requestBody": {"required": True, "content": content}}


_OPTIONS = DayOptions.model_json_schema()
_EVENT = {
    "type": "object",
    "description": "The keys are the columns of an events table, an order's among them.",
    "required": ["event"],
    "properties": {
        "event": {"enum": list(NEEDS)},
        "id": {"type": ["string", "integer"], "description": "makes a repeat harmless"},
        "at": {"type": ["string", "number"], "description": "such as 10:30; now if left out"},
        "order": {"type": "string"},
        "truck": {"type": "string"},
        "hours": {"type": ["string", "number"]},
        "reason": {"type": "string", "description": "why a delivery failed"},
        "undoes": {"type": ["string", "integer"], "description": "an event's id, or #NUMBER"},
    },
}


@router.get("/healthz")
async def liveness(days: TheDays) -> dict[str, str]:
    """Needs no token. The status is `degraded` while a stored day cannot be opened."""
    if not days.swarms.is_alive():
        raise RunError("the pool of hosts has stopped; see the log, and restart the server")
    return {"status": "degraded" if days.unreadable else "ok"}


@router.get("/backup", response_class=Response)
async def download_backup(days: TheDays, request: Request) -> Response:
    """All days as of one moment. As days.sqlite in an empty folder, it is a data folder."""
    async with request.app.state.backups.take():
        file = await asyncio.to_thread(days.store.backup)
    headers = {
        "content-disposition": "attachment; filename=days.sqlite",
        "content-length": str(os.fstat(file.fileno()).st_size),
    }
    return StreamingResponse(_pieces(file), media_type="application/vnd.sqlite3", headers=headers)


@router.get("/metrics", response_class=Response)
async def prometheus_metrics(metrics: TheMetrics) -> Response:
    """For Prometheus."""
    return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/hosts")
async def list_hosts(days: TheDays) -> list[HostStatus]:
    """The hosts, with their orders and round trips."""
    return days.swarms.hosts()


@router.get("/compiling")
async def compiler_status() -> CompilerStatus | None:
    """What the server is compiling and how far it is, or null. Plans that need it wait."""
    now = compiling_now()
    return CompilerStatus(**now._asdict(), last_step=now.last_step) if now else None


@router.get("/bundled")
async def list_bundled_scenarios() -> list[str]:
    """The names of the bundled scenarios."""
    return list(bundled_scenarios())


@router.get("/days")
async def list_days(days: TheDays) -> list[DaySummary]:
    """Each day's state."""
    return views.summaries(days)


@router.put(
    "/days/{name}",
    status_code=HTTPStatus.CREATED,
    responses={200: {"model": DayStatus, "description": "The same day was there already"}},
    openapi_extra=_takes(_OPTIONS, _OPTIONS["properties"]),
)
async def start_day(name: str, request: Request, reply: Response, days: TheDays) -> DayStatus:
    """Starts a day: 201 once it is stored with a plan, and 200 for the same request again."""
    files, fields = await read_form(request) if is_form(request) else ({}, await read_json(request))
    if not await days.start(name, files, read_options(fields)):
        reply.status_code = HTTPStatus.OK
    return views.status(days, name)


@router.get("/days/{name}")
async def day_status(name: str, days: TheDays) -> DayStatus:
    """Its state, its overdue trucks, MSD by round, and what the last event changed."""
    return views.status(days, name)


@router.post("/days/{name}/close")
async def close_day(name: str, days: TheDays) -> DayStatus:
    """The day keeps its plan, frees its hosts and takes no more events."""
    await days.close(name)
    return views.status(days, name)


@router.delete("/days/{name}", status_code=HTTPStatus.NO_CONTENT)
async def delete_day(name: str, days: TheDays) -> None:
    """Removes the day with its files and events."""
    await days.delete(name)


@router.post(
    "/days/{name}/events",
    openapi_extra=_takes({"oneOf": [_EVENT, {"type": "array", "items": _EVENT}]}, {}),
)
async def send_events(name: str, request: Request, days: TheDays, metrics: TheMetrics) -> Receipts:
    """One event, a list or a table: all or none. Answers when they and their plan are on disk."""
    began, served = perf_counter(), days[name]
    read: Read
    warnings: list[str] = []
    if is_form(request):
        read = partial(_table, days.readers, (await read_form(request))[0], warnings)
    else:
        read = partial(_records, await read_json(request), warnings)

    async def take(read: Read) -> Receipts:
        # Reading a table may take seconds, for which other days' swarms should not pause.
        with nullcontext() if is_form(request) else days.cores.answering():
            return await served.receive(read)

    receipts = await days.roads.receive(read, take)
    metrics.count_events(receipts, perf_counter() - began)
    return receipts.model_copy(update={"warnings": warnings})


@router.get("/days/{name}/events")
async def list_events(
    name: str, days: TheDays, after: Annotated[int, Query(ge=0, le=limits.EVENTS)] = 0
) -> list[EventStatus]:
    """Every acknowledged event with a number above `after`."""
    return await asyncio.to_thread(event_log, days[name].published.day, after)


@router.get("/days/{name}/plan", response_model=dict[str, Any])
async def present_plan(name: str, days: TheDays) -> Response:
    """As plan.json, with the plan's `version`."""
    served = days[name]
    return Response(
        views.plan_json(served.published, served.present), media_type="application/json"
    )


@router.get("/days/{name}/map", include_in_schema=False)
async def route_map(name: str, days: TheDays, request: Request) -> Response:
    async with request.app.state.maps.take():
        published = days[name].published
        text = await asyncio.to_thread(lambda: as_json(map_of(published)))
    return Response(text, media_type="application/json")


@router.get("/days/{name}/roads.msgpack", response_class=Response)
async def download_roads(name: str, days: TheDays, request: Request) -> Response:
    """What the router has said of this day, as `--out` writes it beside a plan."""
    async with request.app.state.maps.take():
        content = await asyncio.to_thread(roads_file, days[name].published)
    return Response(content, media_type="application/vnd.msgpack")


@router.get("/days/{name}/stops.csv", response_class=Response)
async def download_stop_list(name: str, days: TheDays) -> Response:
    """The stop list."""
    return await _download(stop_list, days[name], "stops.csv")


@router.get("/days/{name}/left.csv", response_class=Response)
async def download_left_over(name: str, days: TheDays) -> Response:
    """What has not been delivered, as an orders table for another day."""
    return await _download(left_over, days[name], "left.csv")


@router.get("/days/{name}/report.html", response_class=HTMLResponse)
async def download_report(name: str, days: TheDays, request: Request) -> Response:
    """The report. One is drawn at a time, as a large day's takes seconds."""
    async with request.app.state.reports.take():
        return HTMLResponse(await _rendered(_report, days[name]))


@router.get("/days/{name}/trucks/{truck:path}", response_class=HTMLResponse)
async def truck_sheet(name: str, truck: str, days: TheDays) -> Response:
    """One truck's sheet."""
    try:
        return HTMLResponse(await _rendered(partial(_sheet, truck), days[name]))
    except InputError as error:
        raise Refusal(HTTPStatus.NOT_FOUND, str(error), error.key) from error


async def _pieces(file: BinaryIO) -> AsyncIterator[bytes]:
    with file:
        while piece := await asyncio.to_thread(file.read, 2**18):
            yield piece


def _report(result: Result) -> str:
    from tara.reports.page import report_page  # matplotlib would add half to a restart's time

    return report_page(result)


def _sheet(truck: str, result: Result) -> str:
    from tara.reports.page import sheet_page

    return sheet_page(result, truck)


async def _rendered(render: Callable[[Result], str | bytes], served: ServedDay) -> str | bytes:
    published = served.published
    day, swarm = published.day.at(served.now), published.progress.swarm.model_dump()
    return await asyncio.to_thread(lambda: render(result_with_swarm(day, swarm)))


async def _download(table: Callable[[Result], bytes], served: ServedDay, file: str) -> Response:
    saved_as = {"content-disposition": f"attachment; filename*=UTF-8''{quote(served.name)}-{file}"}
    return Response(await _rendered(table, served), media_type="text/csv", headers=saved_as)


def _records(body: Any, warnings: list[str], scenario: Scenario) -> list[Sent]:
    """Fills `warnings`. Events are read again once their roads have been fetched."""
    with gathering(quiet=True) as remarks:
        sent = sent_as_json(body, scenario)
    warnings[:] = remarks.warnings
    return sent


def _table(
    readers: Readers, files: dict[str, bytes], warnings: list[str], scenario: Scenario
) -> list[Sent]:
    """Fills `warnings`."""
    if len(files) != 1:
        raise InputError(f"send one table of events, not {len(files)}", "files")
    ((name, content),) = files.items()
    events, doubts = readers.read(uploaded_events, name, content, scenario)
    warnings[:] = doubts
    return sent_as_table(events)
