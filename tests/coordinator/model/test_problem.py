from collections import namedtuple

import numpy as np
import pytest
from support import RULES, with_rules

import tara
from tara.coordinator.model.arrays import problem
from tara.coordinator.model.arrays.problem import Problem

PAPER = tara.load("paper-24")


def with_new_column(columns):
    wider = namedtuple("Wider", [*columns._fields, "new_rule"])
    return wider(*columns, np.zeros_like(columns[0]))


def test_the_papers_days_are_plain():
    assert Problem(PAPER).plain


@pytest.mark.parametrize(
    "rule", sorted(set(RULES) - {"skip_cost", "customers", "start", "no road", "needs", "depot"})
)
def test_a_day_with_another_rule_is_not_plain(rule):
    assert not all(Problem(with_rules(PAPER, seed, [rule])).plain for seed in range(3))


@pytest.mark.parametrize("part", [0, 1], ids=["orders", "fleet"])
def test_a_column_that_the_short_path_does_not_know_rules_it_out(part, monkeypatch):
    def columns_of(*arguments, known=problem.columns_of):
        parts = list(known(*arguments))
        parts[part] = with_new_column(parts[part])
        return parts

    monkeypatch.setattr(problem, "columns_of", columns_of)
    assert not Problem(PAPER).plain


def test_so_does_a_new_field_of_the_depot(monkeypatch):
    known = problem.DepotHours.of
    monkeypatch.setattr(problem.DepotHours, "of", lambda site: with_new_column(known(site)))
    assert not Problem(PAPER).plain
