"""What the swarm's speed is measured against. Each gives the seconds of one round."""

import asyncio
import os
import statistics
import time
from itertools import pairwise

import msgpack
import zmq
import zmq.asyncio

WARM_UP = 3
CLOCK = "TARA_BENCHMARK_CLOCK"  # in the environment, so that it reaches each measuring process
clock = getattr(time, os.environ.get(CLOCK, "perf_counter"))


def per_round(times: list[float]) -> float:
    """The mean, so that pauses for garbage collection count."""
    return statistics.mean(later - earlier for earlier, later in pairwise(times[WARM_UP:]))


async def bare_loop(agents: int, rounds: int) -> float:
    """One host, one future per agent, one frame each way over TCP; no assignment, no checks."""
    loop, context = asyncio.get_running_loop(), zmq.asyncio.Context()
    coordinator, host = context.socket(zmq.PAIR), context.socket(zmq.PAIR)
    host.connect(f"tcp://127.0.0.1:{coordinator.bind_to_random_port('tcp://127.0.0.1')}")
    arrivals, news = [10.0] * agents, [loop.create_future() for _ in range(agents)]

    async def agent(number: int) -> None:
        while True:
            completion = await news[number]
            news[number] = loop.create_future()
            arrivals[number] += 0.6 * (12.0 - completion)

    async def serve() -> None:
        while True:
            for future, completion in zip(news, msgpack.unpackb(await host.recv()), strict=True):
                future.set_result(completion)
            await asyncio.sleep(0)
            await host.send(msgpack.packb(arrivals))

    tasks = [asyncio.create_task(work) for work in (*map(agent, range(agents)), serve())]
    times, completions = [], arrivals
    for _ in range(rounds):
        await coordinator.send(msgpack.packb(completions))
        completions = msgpack.unpackb(await coordinator.recv())
        times.append(clock())
    for task in tasks:
        task.cancel()
    context.destroy(0)
    return per_round(times)


async def mango_round(agents: int, rounds: int) -> float:
    """One agent per order in a TCP container, each answering one message per round."""
    import mango

    class OrderAgent(mango.Agent):
        arrival = 10.0

        def handle_message(self, content: float, meta: dict) -> None:
            self.arrival += 0.6 * (12.0 - content)
            self.schedule_instant_message(self.arrival, mango.sender_addr(meta))

    class Coordinator(mango.Agent):
        waiting_for = 0
        all_in = asyncio.Event()

        def handle_message(self, content: float, meta: dict) -> None:
            self.waiting_for -= 1
            if not self.waiting_for:
                self.all_in.set()

    centre, host = (mango.create_tcp_container(("127.0.0.1", 0), auto_port=True) for _ in range(2))
    coordinator = centre.register(Coordinator())
    orders, times = [host.register(OrderAgent()) for _ in range(agents)], []
    async with mango.activate(centre, host):
        for _ in range(rounds):
            coordinator.waiting_for = agents
            coordinator.all_in.clear()
            for order in orders:
                await coordinator.send_message(11.0, order.addr)
            await coordinator.all_in.wait()
            times.append(clock())
    return per_round(times)
