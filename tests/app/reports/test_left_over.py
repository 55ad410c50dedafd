from dataclasses import replace
from pathlib import Path

import pytest

import tara
from tara.reports.sheets.left_over import left_over

SITE = "[site]\nlatitude = 53.8\nlongitude = -1.5\n"


@pytest.mark.parametrize(
    ("orders", "more"),
    [
        (
            "Ref;Lat;Lon;Weight (t);Service (min);Slot;Phone\n"
            "0012;53,81;-1,5;1,125;7,5;8-12;+44 113 496 0123\n=B;53,82;-1,4;2;;;\n",
            '[columns]\norder = "Ref"\nwindow = "Slot"\n',
        ),
        (
            "order,position,boxes,from,to,exclusive,skip cost\n"
            'A,"53.81, -1.5",3,,11:00,yes,\nB,"53.9, -1.4",0,22:00,02:00,,40\n',
            "",
        ),
        ('order,lat,lon,pallets,window\nA,53.81,-1.5,3,"00:00-06:00; 20:00-24:00"\n', ""),
    ],
)
def test_it_reads_as_the_orders_did(orders, more):
    Path("day.toml").write_text(f'format = 3\norders = "orders.csv"\n{SITE}{more}')
    Path("orders.csv").write_text(orders)
    monday = tara.load("day.toml")
    Path("orders.csv").write_bytes(left_over(tara.run(monday, simulate=True)))
    tuesday = tara.load("day.toml")
    assert (tuesday.orders, tuesday.warnings) == (monday.orders, monday.warnings)
    assert [order.notes for order in tuesday.orders] == [order.notes for order in monday.orders]


def test_it_has_what_failed_or_was_not_reported_and_no_pin_of_the_day():
    Path("day.toml").write_text(f'format = 3\norders = "orders.csv"\n{SITE}')
    rows = "".join(f"{name},53.81,-1.5,1\n" for name in "ABCD")
    Path("orders.csv").write_text(f"order,lat,lon,pallets\n{rows}")
    monday = tara.load("day.toml")
    day = tara.Day(replace(monday, settings=tara.Settings(rounds=5)), progress="reported")
    day.take(tara.Event("order", 1, order="D", truck=next(iter(monday.fleet))))
    for kind, order in ("cancel", "C"), ("done", "A"), ("failed", "B"):
        day.take(tara.Event(kind, 12, order=order))
    Path("orders.csv").write_bytes(left_over(day.result))
    assert tara.load("day.toml").orders == (monday.by_name["B"], monday.by_name["D"])
