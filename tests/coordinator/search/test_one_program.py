from dataclasses import replace
from pathlib import Path

from support import RULES, random_scenario, with_rules

import tara
from tara.cli.main import main
from tara.coordinator.assignment.assigner import Assigner
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.search.engine import Engine, repair
from tara.studies.synthetic import synthetic_day


def test_after_tara_compile_no_day_compiles_anything(capsys):
    from numba.core import event

    assert main(["compile"]) == 0
    folders = [line.split(" is cached in ")[1] for line in capsys.readouterr().out.splitlines()]
    assert len(folders) == 3 and all(any(Path(folder).glob("*.nbc")) for folder in folders)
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
                for indexed in (False, True):
                    assign = Assigner(problem, wait=True, compile=True, indexed=indexed)
                    assign(problem.window_starts())
        tara.run(synthetic_day(400), rounds=200, iterations=10)
        running.take(tara.Event(at=9, event="breakdown", truck="T-1"))
    assert not compiles.buffer
