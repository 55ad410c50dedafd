"""A day's journal, from where formats 1 to 4 of the database kept its parts.

The plan lists the events that were applied. A table of its own has every event that was
acknowledged, and from format 2 on another has the adopted plans.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any

Json = dict[str, Any]


def old_journal(plan: str, events: Iterable[Sequence[Any]], adoptions: Iterable[str]) -> list[Json]:
    """As `journal_records` would give it. What was never applied comes last."""
    day = json.loads(plan)["day"]
    others = {record["id"]: record for record in (_record(*row) for row in events)}
    journal = []
    for applied in day["events"]:
        record = others.pop(applied.get("id") or _id_in_format_1(applied, others.values()))
        noted = {key: applied[key] for key in ("heard", "by", "withdraws") if key in applied}
        journal.append(record | noted)
    for adoption in map(json.loads, adoptions):
        place = adoption.pop("place")
        journal.insert(place, {"id": f"plan {place + 1}", **adoption})
    for record in others.values():
        calls_off = {"calls_off": True} if _was_applied(record) else {}
        journal.append(record | calls_off | {"heard": day["at"]})
    return journal


def _record(
    number: int, id: str | None, digest: str, text: str, state: str, cause: str | None
) -> Json:
    """An event was marked as undone only if it was called off while it waited."""
    event = json.loads(text) | {"id": id or f"#{number}"}
    return {
        "id": event["id"],
        "number": number,
        "digest": digest if id else None,
        "at": event["at"],
        "heard": event["at"],
        "event": event,
        "waits": state in ("waiting", "undone"),
        "refused": cause if state == "refused" else None,
    }


def _was_applied(record: Json) -> bool:
    return not (record["waits"] or record["refused"])


def _id_in_format_1(applied: Json, records: Iterable[Json]) -> str:
    """Its plan names no ids."""
    for record in records:
        if _was_applied(record) and _subject(record["event"]) == _subject(applied):
            return str(record["id"])
    raise ValueError(f"its plan has an event that was never acknowledged: {applied}")


def _subject(event: Json) -> tuple[Any, ...]:
    return event["at"], event["event"], event.get("order") or event.get("truck")
