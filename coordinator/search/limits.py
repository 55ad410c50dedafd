"""How large a day the search takes."""

from tara.coordinator.model.problem import Problem
from tara.protocol.errors import InputError

MAX_ORDERS = 10_000
MAX_LOCATIONS = 5000


def refuse_if_too_large(problem: Problem) -> None:
    if len(problem) > MAX_ORDERS or len(set(problem.orders.location.tolist())) > MAX_LOCATIONS:
        raise InputError(
            f"{problem.scenario.name}: the search takes at most {MAX_ORDERS:,} orders "
            f"at {MAX_LOCATIONS:,} locations"
        )
