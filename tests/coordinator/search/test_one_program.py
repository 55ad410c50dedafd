from dataclasses import replace

from support import RULES, random_scenario, with_rules

import tara
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.search.engine import Engine, compile_search, repair
from tara.studies.synthetic import synthetic_day


def test_once_the_search_is_compiled_no_day_compiles_it_again():
    from numba.core import event

    compile_search()
    days = [random_scenario(seed, benchmark=seed % 2 == 0) for seed in range(6)]
    days += [with_rules(days[1], 0, [rule]) for rule in RULES]
    whole_numbers = {"site": tara.Site(4, 22), "penalty": tara.Penalty(0, 0)}
    days += [synthetic_day(5), replace(days[1], **whole_numbers)]
    running = tara.Day(tara.load("paper-24"))
    with event.install_recorder("numba:compile") as compiles:
        for day in days:
            repair(Problem(day, tabulate=False), [])
            if len(problem := Problem(day)):
                Engine(problem).start(Schedule.allocate(len(problem)))
        running.take(tara.Event(at=9, event="breakdown", truck="T-1"))
    assert not compiles.buffer
