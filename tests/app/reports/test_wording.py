from pathlib import Path

import pytest

import tara
from tara.coordinator.events.event import Event
from tara.reports.findings.changes import event_text
from tara.reports.wording import load_text


@pytest.mark.parametrize(
    ("header", "one", "three"),
    [
        ("Pallets", "1 pallet", "3 pallets"),
        ("Boxes", "1 box", "3 boxes"),
        ("Cases", "1 case", "3 cases"),
    ],
)
def test_a_load_is_worded_in_what_the_orders_count(header, one, three):
    Path("orders.csv").write_text(f"order,lat,lon,{header}\nA,53.8,-1.5,3\n")
    Path("day.toml").write_text(
        'format = 3\norders = "orders.csv"\n[site]\nlatitude = 53.7\nlongitude = -1.5\n'
    )
    scenario = tara.load("day.toml")
    assert [load_text(scenario, {"pallets": count}) for count in (1, 3)] == [one, three]


@pytest.mark.parametrize(
    ("event", "text"),
    [
        (Event("order", order="A", truck="T-1"), "order A was pinned to T-1"),
        (Event("order", order="A", truck=""), "order A was unpinned"),
        (Event("truck", truck="T-1", ends=19.5), "the shift of T-1 was set to end at 19:30"),
    ],
)
def test_a_pin_and_a_longer_shift_are_named_as_such(event, text):
    assert event_text(tara.load("lone-order"), event) == text
