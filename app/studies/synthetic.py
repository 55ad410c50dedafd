"""Seeded synthetic days, shaped like the paper's: a city round the depot and a few towns."""

import math
import random

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.roads import EARTH_RADIUS
from tara.coordinator.model.scenario import MAX_ORDERS, Scenario
from tara.coordinator.model.travel import Travel
from tara.protocol.fields import Rule
from tara.reports.wording import clock, has_window

DEPOT = "L10001"
_CENTRE = 19.4, -99.1
_TOWNS = 5
_MILES_PER_DEGREE = math.radians(EARTH_RADIUS["miles"])


def synthetic_day(
    orders: int, seed: int = 0, *, trucks: int | None = None, locations: int | None = None
) -> Scenario:
    """Of the windows, 30% are points, 50% ranges and 20% open. 10% of orders are exclusive."""
    Rule(int, "", least=1, most=MAX_ORDERS).checked("orders", orders)
    places = max(2, round(0.8 * orders)) if locations is None else locations
    Rule(int, "", least=2, most=MAX_ORDERS).checked("locations", places)
    # Python promises that random() repeats across its versions, and promises it of no other method.
    draw = random.Random(f"{orders}/{seed}").random
    names = [f"L{10001 + k}" for k in range(places)]
    towns = [_offset((0, 0), 25 + 65 * draw(), draw()) for _ in range(_TOWNS)]
    miles = [(0.0, 0.0)] + [
        _offset((0, 0), 3 + 32 * draw(), draw())
        if draw() < 0.65
        else _offset(towns[int(draw() * _TOWNS)], 12 * draw(), draw())
        for _ in names[1:]
    ]
    east = _MILES_PER_DEGREE * math.cos(math.radians(_CENTRE[0]))
    coordinates = [
        (round(_CENTRE[0] + y / _MILES_PER_DEGREE, 4), round(_CENTRE[1] + x / east, 4))
        for x, y in miles
    ]
    day = []
    for number in range(1, orders + 1):
        kind, opens, length = draw(), 7 + int(draw() * 21) / 2, (1 + int(draw() * 8)) / 2
        window = (
            (opens, opens) if kind < 0.3 else (opens, opens + length) if kind < 0.8 else (0, 24)
        )
        location, pallets = names[1 + int(draw() * (places - 1))], 4 + int(draw() * 21)
        day.append(Order(f"O{number:03}", location, pallets, window[0], window[1], draw() < 0.1))
    return Scenario(
        name=f"synthetic-{orders}",
        orders=day,
        travel=Travel(names, coordinates=coordinates),
        depot=DEPOT,
        trucks=[TruckType(count=max(12, orders // 5) if trucks is None else trucks)],
    )


def _offset(origin: tuple[float, float], distance: float, turn: float) -> tuple[float, float]:
    angle = 2 * math.pi * turn
    return origin[0] + distance * math.cos(angle), origin[1] + distance * math.sin(angle)


def as_files(day: Scenario) -> dict[str, str]:
    """A synthetic day as the text of its scenario.toml and tables."""
    assert day.travel.coordinates is not None
    orders = ["order,location,pallets,earliest,latest,exclusive"]
    for order in day.orders:
        ends = [
            clock(day, time) if has_window(order) else "" for time in (order.earliest, order.latest)
        ]
        exclusive = "yes" if order.exclusive else "no"
        orders.append(
            ",".join([order.name, order.location, f"{order.pallets:g}", *ends, exclusive])
        )
    positions = zip(day.travel.locations, day.travel.coordinates.tolist(), strict=True)
    locations = [
        "location,latitude,longitude",
        *(f"{n},{lat},{lon}" for n, (lat, lon) in positions),
    ]
    scenario = [
        "# Synthetic, from `tara generate`.", "format = 1", f'name = "{day.name}"',
        'orders = "orders.csv"', 'locations = "locations.csv"', f'depot = "{DEPOT}"', "",
        "[[trucks]]", f"count = {day.truck_count}",
    ]  # fmt: skip
    texts = {"scenario.toml": scenario, "orders.csv": orders, "locations.csv": locations}
    return {name: "\n".join(lines) + "\n" for name, lines in texts.items()}
