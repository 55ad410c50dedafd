"""A reader that blows up, spins or aborts costs one request."""

import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from tara.protocol.errors import InputError, RunError
from tara.service.refusal import Refusal
from tara.service.setup.readers import Readers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

ENDLESS = re.match, "(a+)+$", "a" * 80 + "!"


@pytest.fixture(scope="module")
def readers():
    with closing(Readers(seconds=0.5)) as readers:
        yield readers


@pytest.mark.parametrize(
    ("reading", "cause"),
    [
        ((bytearray, 2**30), "more memory than the limit of 1024 MB"),
        ((os.abort,), "more memory"),
        (ENDLESS, "longer than the limit of 0.5 s"),
    ],
)
def test_a_reading_past_a_cap_is_refused_and_the_next_one_works(readers, reading, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        readers.read(*reading)
    assert refused.value.status == 413
    assert readers.read(int, "7") == 7


def test_an_error_that_no_reader_foresaw_is_bad_input(readers):
    with pytest.raises(InputError, match=r"may be damaged \(ValueError"):
        readers.read(int, "seven")


def test_a_child_is_kept_and_one_that_died_meanwhile_is_replaced(readers):
    child = psutil.Process(readers.read(os.getpid))
    assert readers.read(os.getpid) == child.pid != os.getpid()
    child.kill()
    child.wait()
    assert readers.read(os.getpid) != child.pid


def test_an_endless_reading_holds_up_no_other_and_ends_with_the_server():
    with ThreadPoolExecutor(1) as thread, closing(Readers()) as readers:
        endless = thread.submit(readers.read, *ENDLESS)
        assert readers.read(int, "7") == 7 and not endless.done()
    assert isinstance(endless.exception(), RunError)
