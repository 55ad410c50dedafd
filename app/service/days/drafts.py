"""Days in the making on the page: read, planned and shown, and not yet started or stored."""

import asyncio
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import Any

from tara.service import limits
from tara.service.days.registry import Days, FirstPlan
from tara.service.refusal import Refusal
from tara.service.setup.from_tables import FORM_FILE, UploadAsRead, read_upload
from tara.service.setup.options import DayOptions
from tara.service.setup.start_form import StartForm, read_start_form
from tara.service.setup.upload import Files


@dataclass
class _DraftDay:
    files: Files
    options: DayOptions
    shown: FirstPlan | None = None


class Drafts:
    """Each goes by an id that its page chose. The oldest gives way to a new one."""

    def __init__(self, days: Days) -> None:
        self._days = days
        self._drafts: dict[str, _DraftDay] = {}

    async def usual(self) -> StartForm:
        """Of the last day that was started from tables."""
        files = await self._last_files()
        return read_start_form(files[FORM_FILE].decode()) if files else StartForm()

    async def read(
        self, id: str, files: Files, form: StartForm, options: DayOptions
    ) -> dict[str, Any]:
        days, reading = self._days, UploadAsRead(files, {})
        self._drafts.pop(id, None)
        if options.bundled is None:
            read = partial(days.readers.read, read_upload, files, form, days.kept(options))
            earlier = await self._last_files()
            async with days.uploads.take():
                reading = await asyncio.to_thread(read, earlier)
        if reading.files is not None:
            self._drafts[id] = _DraftDay(reading.files, options)
        while len(self._drafts) > limits.DRAFTS:
            del self._drafts[next(iter(self._drafts))]
        return reading.shown | {"ready": reading.files is not None, "on_roads": days.roads.named}

    async def plan(self, id: str) -> FirstPlan:
        draft = self._draft(id)
        draft.shown = await self._days.propose(draft.files, draft.options)
        return draft.shown

    async def start(self, id: str, name: str) -> None:
        """The draft stays, so that the request may be repeated."""
        draft = self._draft(id)
        await self._days.start(name, draft.files, draft.options, draft.shown)

    def _draft(self, id: str) -> _DraftDay:
        if id not in self._drafts:
            cause = "the server no longer has these files; go back, and plan the day again"
            raise Refusal(HTTPStatus.NOT_FOUND, cause)
        return self._drafts[id]

    async def _last_files(self) -> Files:
        store = self._days.store
        day = await asyncio.to_thread(store.last_day_with, FORM_FILE)
        return await asyncio.to_thread(store.files, day) if day else {}
