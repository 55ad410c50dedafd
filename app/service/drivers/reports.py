"""What a link may send: its own truck's reports, and undos of them."""

from dataclasses import replace
from http import HTTPStatus
from typing import Any

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.happenings import Done, Report
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.service.days.intake import Sent, sent_as_json
from tara.service.drivers.links import DriverLink
from tara.service.refusal import Refusal, refuse_over

_KINDS = "done", "failed", "undo"
_FIELDS = (
    "id", "event", "at", "timestamp", "truck", "order", "reason", "undoes",
    "earliest", "latest", "window",
)  # fmt: skip
_JOURNALS_OWN_IDS = "#", "plan "
_LONGEST_REASON = 500
_TIMESTAMP = Rule(float, "", most=1e11)


def sent_by_driver(link: DriverLink, body: Any, scenario: Scenario) -> list[Sent]:
    """To be called under the day's lock, so that nothing changes after it is checked."""
    records = body if isinstance(body, list) else [body]
    own = [_of_truck(record, link.truck) for record in records]
    sent = sent_as_json(own if isinstance(body, list) else own[0], scenario)
    day = link.served.published.day
    orders, reports = _own_orders(link, day), _own_reports(link, day)
    for one in sent:
        event = one.event
        if one.id and one.id.startswith(_JOURNALS_OWN_IDS):
            raise InputError(f"the id {one.id!r} is of a kind that the server gives", "id")
        refuse_over(_LONGEST_REASON, len(event.reason or ""), "characters in a reason", "reason")
        if not event.is_report and event.undoes not in reports:
            raise _forbidden(f"{event.undoes!r} is no report of {link.truck}", "undoes")
        if event.is_report and event.order not in orders and one.id not in reports:
            raise _forbidden(f"order {event.order} is not on {link.truck}", "order")
        if event.is_report and one.id:
            reports.add(one.id)
    return [_timed(link, one, record) for one, record in zip(sent, records, strict=True)]


def _of_truck(record: Any, truck: str) -> Any:
    if not isinstance(record, dict):
        return record  # refused when it is read
    if record.get("event") not in _KINDS:
        raise _forbidden("a driver's link takes only done, failed and undo", "event")
    if record.get("truck") not in (None, truck):
        raise _forbidden(f"this link is for {truck} alone", "truck")
    if other := next((key for key in record if key not in _FIELDS), None):
        raise InputError(f"a driver's report has no field {other!r}", other)
    return {key: value for key, value in record.items() if key != "timestamp"} | {"truck": truck}


def _own_orders(link: DriverLink, day: RunningDay) -> set[str]:
    """Those that it has or was shown, unless another truck has delivered them."""
    on_truck = {order for step in day.state.workday(link.truck).steps for order in step.load}
    reports = (entry.what for entry in day.fold.entries if isinstance(entry.what, Done))
    delivered_by_others = {report.order for report in reports if report.truck != link.truck}
    return (on_truck | link.shown_orders()) - delivered_by_others


def _own_reports(link: DriverLink, day: RunningDay) -> set[str]:
    return {
        id
        for id, entry in day.heard.items()
        if isinstance(entry.what, Report) and entry.what.truck == link.truck
    }


def _timed(link: DriverLink, sent: Sent, record: dict[str, Any]) -> Sent:
    """A phone knows when its button was pressed, and the server knows the day's clock."""
    served = link.served
    if "timestamp" not in record or not served.clock.speed:
        return sent
    at = served.clock.hours(_TIMESTAMP.checked("timestamp", record["timestamp"]))
    return replace(sent, event=sent.event.changed(at=min(at, served.now)))


def _forbidden(cause: str, field: str) -> Refusal:
    return Refusal(HTTPStatus.FORBIDDEN, cause, field)
