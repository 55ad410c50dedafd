"""How large a day the search takes."""

from tara.coordinator.model.problem import Problem
from tara.protocol.errors import InputError

MAX_ORDERS = 50_000


def refuse_if_too_large(problem: Problem) -> None:
    if len(problem) > MAX_ORDERS:
        raise InputError(f"{problem.scenario.name}: the search takes at most {MAX_ORDERS:,} orders")
