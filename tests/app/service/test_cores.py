"""Swarms give way to events, but not for ever."""

from concurrent.futures import ThreadPoolExecutor, wait

from tara.service import cores
from tara.service.cores import Cores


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
