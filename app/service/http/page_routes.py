"""The routes that only the dispatcher's page uses. They may change with it."""

import asyncio
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from tara.service.days.drafts import Drafts
from tara.service.days.intake import sent_as_json
from tara.service.days.registry import FirstPlan
from tara.service.days.served_day import as_json
from tara.service.http import views
from tara.service.http.board import board, price
from tara.service.http.bodies import is_form, read_form, read_json
from tara.service.http.routes import TheDays
from tara.service.schemas import DayStatus
from tara.service.setup.clocks import WallClock
from tara.service.setup.options import read_options
from tara.service.setup.start_form import read_start_form

router = APIRouter(include_in_schema=False)


@router.get("/days/{name}/board")
async def day_board(name: str, days: TheDays) -> Response:
    served = days[name]
    published, now = served.published, served.now
    return _json(await asyncio.to_thread(lambda: as_json(board(published.day.at(now)))))


@router.post("/days/{name}/preview")
async def preview_events(name: str, request: Request, days: TheDays) -> dict[str, Any]:
    """What sending these events would change. Nothing is changed."""
    served, read = days[name], partial(sent_as_json, await read_json(request))
    before, after = await days.roads.receive(read, served.try_out)
    return await asyncio.to_thread(price, before, after)


@router.get("/drafts/usual")
async def usual_form(request: Request) -> dict[str, Any]:
    return (await _drafts(request).usual()).model_dump()


@router.put("/drafts/{id}")
async def read_draft(id: str, request: Request) -> dict[str, Any]:
    """Takes what starts a day, and a `form`. Answers with how the tables were read."""
    files, fields = await read_form(request) if is_form(request) else ({}, {})
    form = read_start_form(fields.pop("form", "{}"))
    return await _drafts(request).read(id, files, form, read_options(fields))


@router.post("/drafts/{id}/plan")
async def plan_draft(id: str, request: Request) -> Response:
    first = await _drafts(request).plan(id)
    return _json(await asyncio.to_thread(lambda: as_json(_proposal(first))))


@router.post("/drafts/{id}/start/{name}")
async def start_draft(id: str, name: str, request: Request, days: TheDays) -> DayStatus:
    await _drafts(request).start(id, name)
    return views.status(days, name)


def _drafts(request: Request) -> Drafts:
    drafts: Drafts = request.app.state.drafts
    return drafts


def _json(text: str) -> Response:
    return Response(text, media_type="application/json")


def _proposal(first: FirstPlan) -> dict[str, Any]:
    """`day` has as much of a day's status as it takes to draw the plan."""
    day, scenario = first.day, first.day.scenario
    status = {
        "now": day.now,
        "date": first.clock.date if isinstance(first.clock, WallClock) else scenario.date,
        "clock_times": scenario.clock_times,
        "clock_change": scenario.clock if scenario.clock.jump else None,
        "total_cost": day.plan.total_cost,
    }
    return {"day": status, "board": board(day)}
