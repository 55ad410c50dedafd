"""Days whose orders come in waves, beside the published costs of a competition.

    python benchmarks/waves.py DATA/ortec-waves

Each folder has a scenario, its events.csv, and published.json with the costs of the `winner`, the
`second` and the `greedy` baseline.
"""

import argparse
import json
import logging
import statistics
from pathlib import Path

import tara


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", type=Path)
    parser.add_argument("--seconds", type=float, default=2, help="of search at each wave")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.getLogger("tara").setLevel(logging.ERROR)
    print("| day | cost | over the winner | second | greedy |\n|---|--:|--:|--:|--:|")
    excesses = []
    for folder in sorted(arguments.days.glob("*/")):
        events, published = (
            folder / "events.csv",
            json.loads((folder / "published.json").read_text()),
        )
        result = tara.replay(folder, events, improve=arguments.seconds, seed=arguments.seed)
        found = tara.check(folder, result, events)
        if found.broken or found.unserved or found.tardiness > 1e-5:
            raise SystemExit(f"{folder.name}: {(*found.broken, *found.unserved, 'late')[0]}")
        costs = found.total_cost, published["second"], published["greedy"]
        excesses.append([cost / published["winner"] - 1 for cost in costs])
        print(f"| {folder.name} | {costs[0]:,.0f} | {_cells(excesses[-1])} |", flush=True)
    print(f"| mean | | {_cells([statistics.mean(c) for c in zip(*excesses, strict=True)])} |")


def _cells(shares: list[float]) -> str:
    return " | ".join(f"{share:.1%}" for share in shares)


if __name__ == "__main__":
    main()
