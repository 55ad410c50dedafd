"""A real `tara serve` on loopback, and small days to give it."""

import subprocess
from pathlib import Path

import httpx
from support import TARA, free_port, wait_until

# Three trucks that load for half an hour, an hour from every customer.
SMALL_DAY = {
    "scenario.toml": 'format = 2\norders = "orders.csv"\ntravel = "travel.csv"\ndepot = "Depot"\n'
    "[site]\nloading = 0.5\n[[trucks]]\ncount = 3\n",
    "orders.csv": "order,location,pallets,earliest,latest\nA,North,30,08:00,09:00\n"
    "B,South,30,08:00,09:00\nC,North,15,14:00,15:00\nD,South,15,16:00,17:00\n",
    "travel.csv": "from,to,hours\nDepot,North,1\nDepot,South,1\nNorth,South,2\n",
}


class Server:
    """It searches only for days that ask, and keeps its ports and data when started again."""

    def __init__(self, folder, *flags, headers=None, scheme="http", verify=True, inside=()):
        self.command = *inside, *TARA
        self.data, self.log = Path(folder, "data"), Path(folder, "server.log")
        self.bind, self.address = f"tcp://127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
        self.url = f"{scheme}://{self.address}"
        self.words = ["serve", "--http", self.address, "--bind", self.bind, "--data", self.data]
        self.words += ["--improve", "0", *flags]
        self.http = httpx.Client(
            base_url=self.url, headers=headers, timeout=300, trust_env=False, verify=verify
        )

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        self.http.close()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen([*self.command, *map(str, self.words)], stderr=log)
        try:
            wait_until(self._answers, 300)
        except BaseException:
            self.kill()
            raise
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def get(self, path):
        return self.http.get(path).raise_for_status().json()

    def put(self, name, files=SMALL_DAY, **fields):
        parts = [("files", (file, content)) for file, content in files.items()]
        return self.http.put(f"/days/{name}", files=parts, data={"clock": "manual"} | fields)

    def post(self, name, events):
        return self.http.post(f"/days/{name}/events", json=events)

    def settled(self, name):
        def status():
            day = self.get(f"/days/{name}")
            assert day["state"] != "failed", day["error"]
            return day["state"] == "settled" and day

        return wait_until(status, 300)

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.http.get("/healthz").status_code == 200
        except httpx.TransportError:
            return False


def new_order(name, **more):
    return {"event": "order", "order": name, "location": "North", "pallets": 5} | more


def truck_by_order(plan):
    return {
        stop["order"]: day["truck"]
        for day in plan["trucks"]
        for trip in day["trips"]
        for stop in trip["stops"]
    }


def loaded_by(plan, time):
    """The committed trips: who loaded what, and when."""
    return {
        (day["truck"], round(trip["loads"], 6), frozenset(stop["order"] for stop in trip["stops"]))
        for day in plan["trucks"]
        for trip in day["trips"]
        if trip["loads"] < time
    }
