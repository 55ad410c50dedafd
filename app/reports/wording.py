"""Times, amounts and measures in words, the same for the terminal and the page."""

import math
import re
from collections.abc import Collection, Iterable, Mapping

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import AMOUNTS, COLLECTED, MEASURE_OF, MEASURES, PALLETS
from tara.coordinator.model.order import NO_DEADLINE, Order
from tara.coordinator.model.plan import Measures
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import stated_windows_of
from tara.files.scenarios.cells.amounts import packages_in
from tara.files.scenarios.conventions import Conventions
from tara.protocol.window import Window

MINUTES_A_DAY = 1440


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(parts: Iterable[object], separator: str = ", ") -> str:
    """Joins the parts that are not empty."""
    return separator.join(str(part) for part in parts if part)


def minutes_of(hours: float) -> int:
    return math.floor(hours * 60 + 0.5)


def clock(scenario: Scenario, time: float) -> str:
    """14:30, or 05:10+1 on the day after. Benchmark files keep their own units.

    At a depot open across midnight the day turns while it is closed, so a night reads 23:30, 00:15.
    """
    if not scenario.clock_times:
        return f"{time:z.1f}".removesuffix(".0")
    site, (minutes, again) = scenario.site_on_clock, scenario.clock.reading(time)
    turn = minutes_of((site.closes - 24 + site.opens) / 2) if site.open_across_midnight else 0
    if (minutes, turn) == (MINUTES_A_DAY, 0):
        return "24:00"
    days = (minutes - turn) // MINUTES_A_DAY
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}" + (f"{days:+}" if days else "") + again


def period(scenario: Scenario, start: float, end: float) -> str:
    return " to ".join(dict.fromkeys(clock(scenario, time) for time in (start, end)))


def duration(scenario: Scenario, hours: float) -> str:
    if not scenario.clock_times:
        return clock(scenario, hours)
    whole, minutes = divmod(max(1, minutes_of(hours)), 60)
    return f"{whole} h {minutes:02} min" if whole else f"{minutes} min"


def is_bound(order: Order) -> bool:
    """Whether it states a window that rules out some time. A benchmark's may rule out none."""
    return any(span != (0, NO_DEADLINE) for span in order.spans)


def window_text(scenario: Scenario, order: Order, *, missed: bool = False) -> str:
    """Even "any time" has an end, which is named if the order `missed` it."""
    site = scenario.site
    customers_have_hours = site.customers_open is not None or site.customers_close is not None
    if not (is_bound(order) or customers_have_hours or missed):
        return "any time"
    return " or ".join(_span_text(scenario, w) for w in stated_windows_of(scenario, order))


def _span_text(scenario: Scenario, window: Window) -> str:
    if window.latest == NO_DEADLINE:
        return f"from {clock(scenario, window.earliest)}"
    if window.earliest == 0 < window.latest and scenario.clock_times:
        return f"by {clock(scenario, window.latest)}"
    return period(scenario, window.earliest, window.latest)


def windows_bound_start(scenario: Scenario) -> bool:
    return scenario.rules_in_force.window_for == "start"


def has_depots(scenario: Scenario) -> bool:
    """Whether some trucks load elsewhere than at the scenario's depot."""
    return any(kind.depot not in (None, scenario.depot) for kind in scenario.trucks)


def amounts_in_use(scenario: Scenario) -> list[str]:
    """Those of `AMOUNTS` that some order delivers or collects."""
    collected = collections_in_use(scenario)
    used = [
        key
        for key, other in zip(AMOUNTS, COLLECTED, strict=True)
        if other in collected or any(getattr(order, key) for order in scenario.orders)
    ]
    return used or ["pallets"]


def collections_in_use(scenario: Scenario) -> list[str]:
    return [key for key in COLLECTED if any(getattr(order, key) for order in scenario.orders)]


def quantity(value: float) -> str:
    return f"{value:z,.3f}".rstrip("0").rstrip(".")


def unit_of(scenario: Scenario, amount: str) -> str | None:
    return Conventions.of(scenario).unit_of(amount)


def packages_of(scenario: Scenario) -> str:
    """What the orders count: pallets, unless their header says boxes or the like."""
    headers = Conventions.of(scenario).seen_headers
    return packages_in(headers.get("pallets", "")) or "pallets"


def amount_names(scenario: Scenario) -> dict[str, str]:
    """Of the amounts in use, as a form labels them: "boxes", "weight (kg)"."""
    names = {key: f"{key} ({unit})" for key in AMOUNTS if (unit := unit_of(scenario, key))}
    names["pallets"] = packages_of(scenario)
    return {key: names.get(key, key) for key in amounts_in_use(scenario)}


def limit_names(scenario: Scenario) -> dict[str, str]:
    """The same labels, by the key of a truck's limit on each."""
    return {MEASURE_OF[key].limit: name for key, name in amount_names(scenario).items()}


def load_text(scenario: Scenario, amounts: Mapping[str, float | None]) -> str:
    """As in "15 pallets, 3,450 kg", or "weight 3,450" where no unit is known.

    What is collected comes last: "15 pallets; collect 2 pallets".
    """

    def words(amount: str, value: float) -> str:
        unit = packages_of(scenario) if amount == "pallets" else unit_of(scenario, amount)
        if amount == "pallets" and value == 1:
            unit = re.sub("(?<=x)es$|s$", "", str(unit))
        return f"{quantity(value)} {unit}" if unit else f"{amount} {quantity(value)}"

    def of_each(keys: Iterable[str]) -> str:
        values = zip(AMOUNTS, map(amounts.get, keys), strict=True)
        return listed(words(amount, value) for amount, value in values if value)

    collected = of_each(COLLECTED)
    return listed([of_each(AMOUNTS), collected and f"collect {collected}"], "; ")


def limits_text(scenario: Scenario, kind: TruckType, in_use: Collection[str]) -> str:
    """Every truck has a capacity, so that is named only where pallets are `in_use`."""
    named = (measure for measure in MEASURES if measure is not PALLETS or measure.amount in in_use)
    return load_text(scenario, {measure.amount: getattr(kind, measure.limit) for measure in named})


def notes_text(order: Order) -> str:
    return listed((f"{heading}: {text}" for heading, text in order.notes if text), "; ")


def distance_label(scenario: Scenario) -> str:
    return f"Distance ({scenario.site.distance_unit})" if scenario.clock_times else "Distance"


def msd_text(msd: float) -> str:
    return f"{msd:.1e}" if 1e-12 < msd < 5e-5 else f"{msd:,.4f}"


def deviations(scenario: Scenario, measures: Measures) -> dict[str, str]:
    """How far a plan is from the windows, by label. Every second counts here."""
    if not scenario.clock_times:
        return {}
    return {
        "MSD (h²)": msd_text(measures.msd),
        "Earliness (h)": f"{measures.earliness:,.2f}",
        "Tardiness (h)": f"{measures.tardiness:,.2f}",
    }


def figures(scenario: Scenario, measures: Measures) -> dict[str, str]:
    """The measures that mean something in this scenario, by label."""
    may_skip = any(order.skip_cost is not None for order in scenario.orders)
    cost_is_distance = not (scenario.clock_times or may_skip) and all(
        (kind.distance_cost, kind.fixed_cost, kind.hour_cost) == (1, 0, 0)
        for kind in scenario.trucks
    )
    rows = (
        (distance_label(scenario), measures.distance, True),
        ("Trucking cost", measures.trucking_cost, scenario.clock_times or may_skip),
        ("Window cost", measures.window_cost, scenario.clock_times),
        ("Skipped cost", measures.skipped_cost, may_skip),
        ("Total cost", measures.total_cost, not cost_is_distance),
    )
    return deviations(scenario, measures) | {
        label: f"{value:,.1f}" for label, value, shown in rows if shown
    }
