"""The HTTP routes. docs/service.md describes them."""

import asyncio
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from time import perf_counter
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from tara.coordinator.day.events import NEEDS
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.sources import bundled_scenarios
from tara.protocol.errors import InputError, RunError
from tara.reports.stop_list import stop_list
from tara.result import Result
from tara.service import limits
from tara.service.days.intake import Sent, sent_as_json, sent_as_table
from tara.service.days.options import DayOptions, read_options
from tara.service.days.registry import Days
from tara.service.days.results import result_with_swarm
from tara.service.days.served_day import ServedDay, as_json
from tara.service.days.upload import uploaded_events
from tara.service.http import views
from tara.service.http.bodies import is_form, read_form, read_json
from tara.service.http.metrics import Metrics
from tara.service.refusal import Refusal
from tara.service.schemas import DayStatus, DaySummary, Error, EventStatus, HostStatus, Receipts

router = APIRouter(responses={"4XX": {"model": Error}, "5XX": {"model": Error}})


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
    },
}


@router.get("/healthz")
async def liveness(days: TheDays) -> dict[str, str]:
    """Needs no token."""
    if not days.swarms.is_alive():
        raise RunError("the pool of hosts has stopped; see the log, and restart the server")
    return {"status": "ok"}


@router.get("/metrics", response_class=Response)
async def prometheus_metrics(metrics: TheMetrics) -> Response:
    return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/hosts")
async def list_hosts(days: TheDays) -> list[HostStatus]:
    return days.swarms.hosts()


@router.get("/bundled")
async def list_bundled_scenarios() -> list[str]:
    return list(bundled_scenarios())


@router.get("/days")
async def list_days(days: TheDays) -> list[DaySummary]:
    return views.summaries(days)


@router.put(
    "/days/{name}",
    status_code=HTTPStatus.CREATED,
    responses={200: {"model": DayStatus, "description": "The same day was there already"}},
    openapi_extra=_takes(_OPTIONS, _OPTIONS["properties"]),
)
async def start_day(name: str, request: Request, reply: Response, days: TheDays) -> DayStatus:
    """Answers when the day is on disk with its swarm's plan."""
    files, fields = await read_form(request) if is_form(request) else ({}, await read_json(request))
    if not await days.start(name, files, read_options(fields)):
        reply.status_code = HTTPStatus.OK
    return views.status(days, name)


@router.get("/days/{name}")
async def day_status(name: str, days: TheDays) -> DayStatus:
    return views.status(days, name)


@router.post("/days/{name}/close")
async def close_day(name: str, days: TheDays) -> DayStatus:
    """The day keeps its plan, frees its hosts and takes no more events."""
    await days.close(name)
    return views.status(days, name)


@router.delete("/days/{name}", status_code=HTTPStatus.NO_CONTENT)
async def delete_day(name: str, days: TheDays) -> None:
    await days.delete(name)


@router.post(
    "/days/{name}/events",
    openapi_extra=_takes({"oneOf": [_EVENT, {"type": "array", "items": _EVENT}]}, {}),
)
async def send_events(name: str, request: Request, days: TheDays, metrics: TheMetrics) -> Receipts:
    """One event, a list or a table: all or none. Answers when they and their plan are on disk."""
    began, served = perf_counter(), days[name]
    read: Callable[[Scenario], list[Sent]]
    if is_form(request):
        read = partial(_table, (await read_form(request))[0])
    else:
        read = partial(sent_as_json, await read_json(request))
    with days.cores.answering():
        receipts = await served.receive(read)
    outcomes = ["repeat" if receipt.repeat else receipt.state for receipt in receipts.events]
    for outcome in outcomes:
        metrics.events.labels(outcome).inc()
    if "applied" in outcomes:
        metrics.event_to_plan.observe(perf_counter() - began)
    return receipts


@router.get("/days/{name}/events")
async def list_events(
    name: str, days: TheDays, after: Annotated[int, Query(ge=0, le=limits.EVENTS)] = 0
) -> list[EventStatus]:
    """Every acknowledged event with a number above `after`."""
    entries = await asyncio.to_thread(days.store.entries, days[name].name, after)
    return [EventStatus(**vars(entry)) for entry in entries]


@router.get("/days/{name}/plan", response_model=dict[str, Any])
async def present_plan(name: str, days: TheDays) -> Response:
    """As plan.json, with the plan's `version`."""
    return Response(views.plan_json(days[name].published), media_type="application/json")


@router.get("/days/{name}/board", include_in_schema=False)
async def board(name: str, days: TheDays) -> Response:
    published = days[name].published
    text = await asyncio.to_thread(lambda: as_json(views.board(published)))
    return Response(text, media_type="application/json")


@router.get("/days/{name}/stops.csv", response_class=Response)
async def download_stop_list(name: str, days: TheDays) -> Response:
    saved_as = {"content-disposition": f"attachment; filename*=UTF-8''{quote(name)}-stops.csv"}
    table = await _rendered(stop_list, days[name])
    return Response(table, media_type="text/csv", headers=saved_as)


@router.get("/days/{name}/report.html", response_class=HTMLResponse)
async def download_report(name: str, days: TheDays, request: Request) -> Response:
    """One at a time, as a large day's report takes seconds to draw."""
    async with request.app.state.reports.take():
        return HTMLResponse(await _rendered(_report, days[name]))


@router.get("/days/{name}/trucks/{truck:path}", response_class=HTMLResponse)
async def truck_sheet(name: str, truck: str, days: TheDays) -> Response:
    try:
        return HTMLResponse(await _rendered(partial(_sheet, truck), days[name]))
    except InputError as error:
        raise Refusal(HTTPStatus.NOT_FOUND, str(error), error.key) from error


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


def _table(files: dict[str, bytes], scenario: Scenario) -> list[Sent]:
    if len(files) != 1:
        raise InputError(f"send one table of events, not {len(files)}", "files")
    ((name, content),) = files.items()
    return sent_as_table(uploaded_events(name, content, scenario))
