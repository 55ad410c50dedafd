"""What the events say about orders and trucks, whatever was planned."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import assert_never

from tara.coordinator.day.folding.fleet_changes import changed_fleet
from tara.coordinator.events.happenings import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Failed,
    Happening,
    OrderChange,
    Repair,
    TruckChange,
    Undo,
)
from tara.coordinator.events.revisions import (
    Locations,
    changed_order,
    known_order,
    refuse_unless_in_state,
    with_window,
)
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import VisitId
from tara.coordinator.model.timeline.forward import Forward
from tara.protocol.errors import InputError


@dataclass(frozen=True)
class Failure:
    at: float
    reason: str
    is_final: bool  # no truck is to try again


@dataclass(frozen=True, eq=False)
class Facts:
    """`scenario` has the orders and the trucks as they are by now."""

    scenario: Scenario
    cancelled: Mapping[str, Order] = field(default_factory=dict)
    changed_at: Mapping[str, float] = field(default_factory=dict)  # when an order came or changed
    delivered: Mapping[str, float] = field(default_factory=dict)  # as reported
    failed: Mapping[str, Failure] = field(default_factory=dict)
    delays: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # each truck's last
    broken: frozenset[str] = frozenset()
    failures: Mapping[str, int] = field(default_factory=dict)  # how many each order has had
    reports: Mapping[VisitId, str] = field(default_factory=dict)  # each one's id in the journal

    @cached_property
    def forward(self) -> Forward:
        return Forward(self.scenario, self.cancelled, self.failures)

    @cached_property
    def given_up(self) -> frozenset[str]:
        return frozenset(order for order, failure in self.failed.items() if failure.is_final)

    def next_visit(self, order: str) -> VisitId:
        return VisitId(order, self.failures.get(order, 0) + 1)

    def after(self, what: Happening, at: float, id: str = "") -> "Facts":
        """Raises `InputError` if it cannot be, under any plan. `id` is its own in the journal."""
        scenario = self.scenario
        match what:
            case OrderChange():
                places = Locations(scenario)
                order = changed_order(scenario, scenario.by_name, what, places)
                if order != scenario.by_name.get(order.name):
                    self._refuse_if_delivered(order.name)
                facts = self._with_order(order, travel=places.travel())
                if failure := self.failed.get(order.name):
                    facts = facts._with_failure(order.name, replace(failure, is_final=False))
                return replace(facts, changed_at={**self.changed_at, order.name: at})
            case Cancel():
                order = known_order(scenario.by_name, what.order)
                self._refuse_if_delivered(order.name)
                left = scenario.with_orders(
                    [other for other in scenario.orders if other is not order]
                )
                cancelled = {**self.cancelled, order.name: order}
                return replace(
                    self._with_failure(order.name, None), scenario=left, cancelled=cancelled
                )
            case Done():  # a driver may not have heard of a cancellation
                order = self.cancelled.get(what.order) or known_order(scenario.by_name, what.order)
                facts = self._with_order(order) if order.name in self.cancelled else self
                facts = facts._with_failure(order.name, None)
                reports = {**self.reports, self.next_visit(order.name): id}
                return replace(facts, delivered={**self.delivered, order.name: at}, reports=reports)
            case Failed() if what.order in self.cancelled:
                return self
            case Failed():
                order = known_order(scenario.by_name, what.order)
                facts = self._with_order(with_window(order, what.window)) if what.window else self
                visit = self.next_visit(order.name)
                return replace(
                    facts._with_failure(order.name, Failure(at, what.reason, not what.window)),
                    failures={**self.failures, order.name: visit.attempt},
                    reports={**self.reports, visit: id},
                )
            case Delay():
                refuse_unless_in_state(scenario, what, broken=what.truck in self.broken)
                delay = max((at, at + what.hours), self.delays.get(what.truck, (at, at)))
                return replace(self, delays={**self.delays, what.truck: delay})
            case Breakdown() | Repair():
                refuse_unless_in_state(scenario, what, broken=what.truck in self.broken)
                return replace(self, broken=self.broken ^ {what.truck})
            case TruckChange():
                places = Locations(scenario)
                trucks = changed_fleet(scenario, what, at, places)
                changed = scenario.with_orders(
                    scenario.orders, trucks=trucks, travel=places.travel()
                )
                return replace(self, scenario=changed)
            case Undo():
                return self
            case _:
                assert_never(what)

    def _refuse_if_delivered(self, order: str) -> None:
        if order in self.delivered:
            done = self.scenario.time_text(self.delivered[order])
            raise InputError(f"order {order} was delivered, as reported at {done}", "order")

    def _with_failure(self, order: str, failure: Failure | None) -> "Facts":
        others = {name: other for name, other in self.failed.items() if name != order}
        return replace(self, failed=others | {order: failure} if failure else others)

    def _with_order(self, order: Order, **changes: object) -> "Facts":
        orders = list((self.scenario.by_name | {order.name: order}).values())
        cancelled = {name: was for name, was in self.cancelled.items() if name != order.name}
        return replace(
            self, scenario=self.scenario.with_orders(orders, **changes), cancelled=cancelled
        )
