from collections import namedtuple
from typing import Annotated, NamedTuple

import numpy as np
import pytest
from support import RULES, with_rules

import tara
from tara.coordinator.model.arrays import columns, problem
from tara.coordinator.model.arrays.columns import Fleet, Orders
from tara.coordinator.model.arrays.declaring import MODELLED, Column
from tara.coordinator.model.arrays.problem import Problem
from tara.protocol.arrays import Floats

PAPER = tara.load("paper-24")


def with_new_column(group):
    wider = namedtuple("Wider", [*group._fields, "new_rule"])
    return wider(*group, np.zeros_like(group[0]))


def test_the_papers_days_are_plain():
    assert Problem(PAPER).plain


@pytest.mark.parametrize(
    "rule", sorted(set(RULES) - {"skip_cost", "customers", "start", "no road", "needs", "depot"})
)
def test_a_day_with_another_rule_is_not_plain(rule):
    assert not all(Problem(with_rules(PAPER, seed, [rule])).plain for seed in range(3))


@pytest.mark.parametrize("group", [Orders, Fleet])
@pytest.mark.parametrize(
    ("declaration", "plain"),
    [
        (Floats, False),
        (Annotated[Floats, Column()], False),
        (Annotated[Floats, Column(idle=1)], False),
        (Annotated[Floats, Column(idle=lambda day: day.hard_windows)], False),
        (Annotated[Floats, Column(idle=0)], True),
        (Annotated[Floats, Column(idle=lambda day: not day.hard_windows)], True),
        (Annotated[Floats, Column(idle=MODELLED)], True),
    ],
)
def test_a_new_column_rules_out_the_short_path_unless_it_is_declared_idle(
    group, declaration, plain, monkeypatch
):
    wider = NamedTuple("Wider", [*group.__annotations__.items(), ("new_rule", declaration)])
    for module in (columns, problem):
        monkeypatch.setattr(module, group.__name__, wider)
    for owner in (tara.Order, tara.TruckType):
        monkeypatch.setattr(owner, "new_rule", 0.0, raising=False)
    made = Problem(PAPER)
    assert set((made.orders if group is Orders else made.fleet).new_rule) == {0.0}
    assert made.plain == plain


def test_a_new_field_of_the_depot_rules_it_out(monkeypatch):
    known = problem.DepotHours.of
    monkeypatch.setattr(problem.DepotHours, "of", lambda site: with_new_column(known(site)))
    assert not Problem(PAPER).plain
