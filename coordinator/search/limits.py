"""How large a day the search takes."""

from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError

MAX_ORDERS = 50_000


def refuse_if_too_large(scenario: Scenario) -> None:
    if len(scenario.orders) > MAX_ORDERS:
        raise InputError(f"{scenario.name}: the search takes at most {MAX_ORDERS:,} orders")
