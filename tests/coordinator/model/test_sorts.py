"""What a field's declaration gives it."""

import pytest

import tara
from tara.coordinator.model.load import AMOUNT_OF, LIMITS
from tara.coordinator.model.sorts import Sort, number_rules
from tara.files.scenarios.columns.vocabulary import NEWER_ORDERS, ORDERS, TRUCKS


def test_the_fields_that_are_loads_are_those_of_the_measures():
    assert number_rules(tara.Order, Sort.LOAD).keys() == AMOUNT_OF.keys()
    assert tuple(number_rules(tara.TruckType, Sort.LOAD)) == LIMITS


def test_each_number_has_headers():
    assert number_rules(tara.Order).keys() <= (ORDERS | NEWER_ORDERS).keys()
    assert number_rules(tara.TruckType).keys() <= TRUCKS.keys()


@pytest.mark.parametrize("key", number_rules(tara.Order))
@pytest.mark.parametrize("value", [-1.0, 2e9, float("nan"), "1", True])
def test_each_number_of_an_order_is_checked(key, value):
    with pytest.raises(tara.InputError, match=f"order A: {key} must be"):
        tara.Order("A", "X", **{key: value})
