"""The check and the running day each read the events by themselves, and must agree."""

import random

from support import random_scenario, with_rules

from tara import Event
from tara.coordinator.check.counted_events import counted_events
from tara.coordinator.check.record import Record
from tara.coordinator.day.journal import JournalEntry, events_in, in_force
from tara.coordinator.day.running_day import RunningDay


def random_story(rng):
    for number in range(1, rng.randint(2, 9)):
        kind = rng.choice(["order", "order", "done", "failed", "failed", "cancel", "undo"])
        values = {
            "order": rng.choice([{"location": "X"}, {"pallets": 2}]),
            "failed": rng.choice([{"earliest": 20}, {}]),
            "undo": {"undoes": rng.randint(1, 8)},
        }.get(kind, {})
        yield Event(kind, rng.randint(0, 6) / 4, id=number, order=rng.choice("AAB"), **values)


def test_the_same_events_count_and_in_the_same_sequence():
    left_out = 0
    for seed in range(1500):
        events = list(random_story(random.Random(seed)))
        journal = [JournalEntry(id=e.id, at=e.at, heard=e.at, content=e) for e in events]
        assert counted_events(events) == list(events_in(in_force(journal))), seed
        left_out += len(events) - len(counted_events(events))
    assert left_out > 1000


def test_truck_events_lead_to_the_same_fleet():
    for seed in range(30):
        rng, morning = random.Random(seed), with_rules(random_scenario(seed, orders=3), seed)
        changes = {"capacity": 25}, {"max_weight": 900}, {"hour_cost": 20}, {"ends": 23}
        trucks = [*morning.fleet, "Hired"]
        events = [
            Event("truck", at, truck=rng.choice(trucks), **rng.choice(changes)) for at in range(5)
        ]
        day = RunningDay.of(morning).after(*events)
        assert Record(morning, events).scenario.trucks == day.scenario.trucks
