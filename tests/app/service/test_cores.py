"""Swarms give way to events, but not for ever."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor, wait

from support import simple_scenario

import tara
from tara.coordinator.day.running_day import RunningDay
from tara.planning.replanner import first_plan
from tara.service import cores
from tara.service.cores import Cores
from tara.service.days.desk import FirstPlanners


def test_rounds_are_held_until_the_last_event_is_answered(monkeypatch):
    monkeypatch.setattr(cores, "HOLD_SECONDS", 60)
    shared = Cores()
    with ThreadPoolExecutor(1) as pool_thread:
        with shared.answering():
            with shared.answering():
                held = pool_thread.submit(shared.hold_rounds)
            assert not wait([held], timeout=0.1).done
        assert wait([held], timeout=30).done


def test_an_event_that_takes_long_does_not_stop_the_rounds():
    shared = Cores()
    with ThreadPoolExecutor(1) as pool_thread, shared.answering():
        assert wait([pool_thread.submit(shared.hold_rounds)], timeout=30).done


async def test_the_wait_for_the_compiler_takes_nothing_from_a_first_search(monkeypatch):
    compiled, stopped_at_once = threading.Event(), []

    def search(day, stop):
        compiled.wait(30)
        stopped_at_once.append(stop.is_set())
        return day, None

    monkeypatch.setattr(cores, "compile_search", compiled.wait)
    monkeypatch.setattr("tara.service.days.desk.searched", search)
    monkeypatch.setattr("tara.service.limits.SEARCH_SECONDS", 0)  # so a search is stopped after 1 s
    scenario = simple_scenario([], settings=tara.Settings(improve=1))
    day, planners = RunningDay.of(scenario), FirstPlanners("day", None, Cores())
    monkeypatch.setattr(planners, "swarm", lambda day: asyncio.sleep(0, day.plan))
    asyncio.get_running_loop().call_later(1.3, compiled.set)
    await first_plan(day, planners)
    assert stopped_at_once == [False]
