"""A synthetic day as the text of its scenario.toml and tables."""

from collections.abc import Iterable, Sequence

from tara.coordinator.events.event import Event
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario

_EVENT_COLUMNS = "at,event,order,location,pallets,earliest,latest,ready,truck,hours"
_TIMES = "at", "earliest", "latest", "ready", "hours"
_SCENARIO = """\
# Synthetic, from `tara generate`.
format = 1
name = "{day.name}"
orders = "orders.csv"
locations = "locations.csv"
depot = "{day.depot}"

[[trucks]]
count = {day.truck_count}
"""


def as_files(day: Scenario, events: Sequence[Event] = ()) -> dict[str, str]:
    assert day.travel.coordinates is not None
    positions = zip(day.travel.locations, day.travel.coordinates.tolist(), strict=True)
    locations = (f"{name},{north},{east}" for name, (north, east) in positions)
    orders = map(_order_row, day.orders)
    files = {
        "scenario.toml": _SCENARIO.format(day=day),
        "orders.csv": _table("order,location,pallets,earliest,latest,exclusive", orders),
        "locations.csv": _table("location,latitude,longitude", locations),
    }
    return files | (
        {"events.csv": _table(_EVENT_COLUMNS, map(_event_row, events))} if events else {}
    )


def _table(header: str, rows: Iterable[str]) -> str:
    return "\n".join([header, *rows, ""])


def _order_row(order: Order) -> str:
    window = f"{_clock(order.earliest)},{_clock(order.latest)}" if order.has_window else ","
    exclusive = "yes" if order.exclusive else "no"
    return f"{order.name},{order.location},{order.pallets:g},{window},{exclusive}"


def _event_row(event: Event) -> str:
    cells = {
        key: _clock(value) if key in _TIMES else f"{value:g}" if key == "pallets" else value
        for key, value in event.as_keywords().items()
    }
    return ",".join(cells.get(key, "") for key in _EVENT_COLUMNS.split(","))


def _clock(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))
