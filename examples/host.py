"""A whole host with the static law, written from docs/protocol.md alone."""

import os
import sys
import time

import msgpack
import numpy as np
import zmq

dealer = zmq.Context().socket(zmq.DEALER)
dealer.routing_id = os.urandom(8).hex().encode()
dealer.connect(sys.argv[1])
terms, deal, agents, beat, next_hello = {"run": None, "beat": 0}, 0, {}, 0, 0.0


def send(kind, **fields):
    dealer.send(msgpack.packb({"version": 3, "type": kind, **fields}))


def rows(message, **types):
    return zip(*(np.frombuffer(message[k], kind) for k, kind in types.items()), strict=True)


while True:
    if time.monotonic() >= next_hello:
        beat, next_hello = beat + 1, time.monotonic() + 0.5
        send("hello", name="small", beat=beat, dropped=0)
    if not dealer.poll(100):
        continue
    got = msgpack.unpackb(dealer.recv())
    if got["type"] == "welcome" and got["beat"] > terms["beat"]:
        terms, deal = got, deal if got["run"] == terms["run"] else 0
    elif got["run"] != terms["run"]:
        continue
    elif got["type"] == "finish":
        send("goodbye", run=got["run"], dropped=0, error="")
        break
    elif got["type"] == "deal" and got["deal"] > deal:
        table = rows(got, orders="<u4", earliest="<f8", latest="<f8", arrival="<f8", heard="<u4")
        if got["base"] in (0, deal):
            deal, agents = got["deal"], agents if got["base"] else {}
            for (order,) in rows(got, ended="<u4"):
                del agents[order]
            for order, *state in table:
                agents.setdefault(order, state)[:2] = state[:2]
    elif got["type"] == "completions" and got["deal"] == deal:
        answers = []
        for order, source, completion in rows(got, orders="<u4", source="<u4", completion="<f8"):
            earliest, latest, arrival, heard = agents[order]
            error = min(max(completion, earliest), latest) - completion
            if source > heard:
                arrival += terms["gain"] * terms["step"] * error * (abs(error) > 1e-9)
                agents[order][2:] = arrival, source
            answers.append(agents[order][2:])
        arrival, heard = np.array(answers, "<f8").reshape(-1, 2).T
        send(
            "arrivals",
            **{key: got[key] for key in ("run", "deal", "round", "sent", "orders")},
            arrival=arrival.tobytes(),
            memory=bytes(8 * len(answers)),
            heard=heard.astype("<u4").tobytes(),
        )
dealer.context.destroy(linger=1000)
