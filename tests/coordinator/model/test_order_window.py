import pickle
from dataclasses import asdict, replace

import pytest
from support import simple_scenario

import tara
from tara import Order
from tara.coordinator.model.order import as_window
from tara.protocol.window import Window


def test_an_order_without_a_window_has_none_however_it_is_copied():
    order = Order("A", "X")
    for copy in replace(order), Order(**asdict(order)), pickle.loads(pickle.dumps(order)):
        assert (copy, copy.window, copy.spans) == (order, None, [])
        assert (copy.earliest, copy.latest) == (0.0, 24.0)


@pytest.mark.parametrize(
    ("ends", "window"),
    [
        ({}, (8, 17)),
        ({"latest": 12}, (0, 12)),
        ({"windows": [as_window(0, 24)]}, (0, 24)),
        ({"windows": [(0, 6), (20, 24)]}, (0, 24)),
    ],
)
def test_only_an_order_without_a_window_takes_the_customers_hours(ends, window):
    order = Order("A", "X", **ends)
    scenario = simple_scenario([order], site=tara.Site(customers_open=8, customers_close=17))
    assert scenario.stated_window(order) == Window(window[0], pytest.approx(window[1]))
