"""True reports reach a server late, twice, shuffled and among slips, and it is killed meanwhile."""

import csv
import random

from serving import Server, truck_by_order


def test_the_facts_come_out_the_same():
    rng = random.Random(0)
    with Server(".") as server:
        options = {"bundled": "paper-24", "clock": "manual", "progress": "reported"}
        server.http.put("/days/d", json=options).raise_for_status()
        plan, links = server.get("/days/d/plan"), server.get("/days/d/links")
        trucks = truck_by_order(plan)
        stops = [s for day in plan["trucks"] for trip in day["trips"] for s in trip["stops"]]
        reports = [
            {"id": s["order"], "order": s["order"], "at": s["completion"] + 0.1}
            | {"event": "done" if number % 5 else "failed"}
            for number, s in enumerate(stops)
        ]
        for link in links.values():  # as each driver has seen the morning's sheet
            server.get(f"{link}/sheet")
        heard = sorted(reports + rng.sample(reports, 8), key=lambda r: r["at"] + 3 * rng.random())
        for number, report in enumerate(heard):
            link = links[trucks[report["order"]]]
            server.http.post(f"{link}/events", json=report).raise_for_status()
            if number % 12 == 5:
                slip = {"id": f"slip {number}", "event": "breakdown", "truck": "T-2"}
                server.post("d", slip).raise_for_status()
                server.kill()
                server.start()
                server.post("d", {"event": "undo", "undoes": slip["id"]}).raise_for_status()

        plan = server.get("/days/d/plan")
        stops = [s for day in plan["trucks"] for trip in day["trips"] for s in trip["stops"]]
        done = [(r["order"], r["at"], True) for r in reports if r["event"] == "done"]
        assert sorted((s["order"], s["completion"], s["reported"]) for s in stops) == sorted(done)
        left = csv.DictReader(
            server.http.get("/days/d/left.csv").text.lstrip("\ufeff").splitlines()
        )
        failed = [report["order"] for report in reports if report["event"] == "failed"]
        assert sorted(row["order"] for row in left) == sorted(failed)
