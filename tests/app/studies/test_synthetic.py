from pathlib import Path

import pytest

import tara
from tara.coordinator.disturbances import disturbed
from tara.files.events_file import read_events
from tara.studies.synthetic import synthetic_day, synthetic_events


def test_generate_writes_the_events_that_the_function_gives(cli):
    cli("generate", "day", "--orders", 30, "--events", 200, "--seed", 4)
    written = read_events(Path("day/events.csv"), tara.load("day"))
    drawn = synthetic_events(synthetic_day(30, 4), 200, 4)
    assert [event.as_keywords() for event in written] == [event.as_keywords() for event in drawn]
    assert {event.event for event in written} == {"order", "cancel", "delay", "breakdown", "repair"}


@pytest.mark.parametrize("name", ["shifts", "lone-order", "mixed-fleet"])
@pytest.mark.parametrize("seed", range(3))
def test_no_event_touches_an_order_that_could_be_loaded_already(name, seed):
    day, now = tara.load(name), 0.0
    for event in synthetic_events(day, 40, seed):
        assert event.at >= now
        if order := day.by_name.get(event.order):
            assert order.ready > event.at
        day, now = disturbed(day, [event]), event.at
