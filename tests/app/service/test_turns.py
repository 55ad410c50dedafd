import asyncio

import pytest

from tara.service.refusal import Refusal
from tara.service.turns import Turns


async def test_a_full_queue_refuses_at_once_and_has_room_again_later():
    turns, served = Turns(2, "requests"), []

    async def request(name):
        async with turns.take():
            served.append(name)

    async with turns.lock:
        queued = [asyncio.create_task(request(name)) for name in "ab"]
        await asyncio.sleep(0)
        with pytest.raises(Refusal, match="2 requests are waiting") as refused:
            await request("c")
    await asyncio.gather(*queued)
    await request("d")
    assert (refused.value.status, served) == (429, ["a", "b", "d"])
