"""A plan is its trucks' steps. Its trips and totals are derived from them here, and only here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from tara.coordinator.model.fleet import UNUSED, TruckState, TruckType
from tara.coordinator.model.plan import Plan, Trip, TruckDay, Unserved, stops_of, trips_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step, breaks_of, day_end
from tara.coordinator.model.windows import hours_early


@dataclass(frozen=True, kw_only=True)
class Duty:
    """One truck's steps, and what they come to. They may be only the rest of its day."""

    kind: TruckType  # as in force
    steps: tuple[Step, ...] = ()
    before: TruckState = UNUSED  # where the first step finds it

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        return trips_of(self.steps)

    @cached_property
    def distance(self) -> float:
        return sum([step.distance for step in self.steps])

    @cached_property
    def cost(self) -> float:
        if not self.trips:
            return 0.0
        kind = self.kind
        fixed_cost = kind.fixed_cost if self.before.began is None else 0.0
        return fixed_cost + kind.distance_cost * self.distance + self.wages

    @property
    def wages(self) -> float:
        kind, steps, began = self.kind, self.steps, self.before.began
        if not kind.hour_cost:
            return 0.0
        starts, ends = steps[0].start, day_end(kind, steps)
        if began is None:
            starts = began = next(step.start for step in steps if step.kind is Kind.LOAD)
        on_duty = [entry for entry in breaks_of(steps) if entry.start < ends]
        unpaid = kind.unpaid_hours(on_duty, began, self.before.breaks_over)
        return kind.hour_cost * (ends - starts - unpaid)


def plan_of(
    scenario: Scenario,
    duties: Mapping[str, Duty],
    unserved: Iterable[Unserved],
    cost_of_going_on: float = 0.0,
) -> Plan:
    """`duties` are by truck, and `unserved` has each order of the scenario that they do not.

    For the rest of a day, `cost_of_going_on` is that of using the trucks that are under way at all.
    """
    known, unserved = scenario.by_name, tuple(unserved)
    trucks = tuple(
        TruckDay(truck, duty.trips, breaks_of(duty.steps))
        for truck, duty in duties.items()
        if duty.trips
    )
    errors = [hours_early(scenario, stop) for stop in stops_of(trucks)]
    early = sum((error for error in errors if error > 0), 0.0)
    late = sum((-error for error in errors if error < 0), 0.0)
    trucking_cost = sum((duty.cost for duty in duties.values()), cost_of_going_on)
    window_cost = scenario.penalty.early * early + scenario.penalty.late * late
    skipped_cost = sum((known[entry.order].skip_cost or 0.0 for entry in unserved), 0.0)
    plan = Plan(
        msd=sum(error * error for error in errors) / max(1, len(errors)),
        earliness=early,
        tardiness=late,
        distance=sum((duty.distance for duty in duties.values()), 0.0),
        trucking_cost=trucking_cost,
        window_cost=window_cost,
        skipped_cost=skipped_cost,
        total_cost=trucking_cost + window_cost + skipped_cost,
        trucks=trucks,
        unserved=(*unserved, *(e for e in scenario.other_days if e.order not in known)),
    )
    return plan.carrying({truck: duty.steps for truck, duty in duties.items()})
