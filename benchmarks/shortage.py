"""The yielding law beside the paper's, on synthetic days. Exits with 1 if it misses a target.

python benchmarks/shortage.py          the days of the targets
python benchmarks/shortage.py --wide   also other seeds, sizes and links
"""

import argparse
import sys
from statistics import fmean

import tara

DELAYED = {"delay": 5, "predict": True}
TARGETS = 0.3, 0.25, 0.35  # best MSD, tail MSD, and tail MSD under delay
OTHER_DAYS = (  # orders, trucks, days
    (43, 4, 40),
    (43, 5, 40),
    (43, 6, 40),
    (43, 2, 20),
    (43, 3, 20),
    (43, 8, 20),
    (24, 3, 20),
    (100, 12, 10),
    (300, 30, 4),
    (1000, 100, 2),
)


def rows_of(laws: list[str], **values: object) -> list[list[dict]]:
    results = tara.study(law=laws, progress=False, **values)
    if results.failed:
        sys.exit(results.failed[0]["error"])
    return [[row for row in results if row["law"] == law] for law in laws]


def shares(**values: object) -> list[float]:
    """The yielding law's mean best and tail MSD, as shares of the dynamic law's."""
    ours, papers = rows_of(["yielding", "dynamic"], **values)
    return [
        fmean(row[measure] for row in ours) / fmean(row[measure] for row in papers)
        for measure in ("best_msd", "tail_msd")
    ]


def short_days(orders: int, trucks: int, seeds: range) -> list[float]:
    days = {"scenario": f"synthetic-{orders}", "trucks": trucks, "seeds": seeds}
    found = [*shares(**days), shares(**days, **DELAYED)[1]]
    figures = " | ".join(f"{share:.2f}" for share in found)
    print(f"| {orders} | {trucks} | {seeds[0]} to {seeds[-1]} | {figures} |", flush=True)
    return found


def later_than_static(orders: int, days: int, **link: object) -> int:
    """With 12 trucks: on how many days it settles later than the static law, or not at all."""
    values = {"scenario": f"synthetic-{orders}", "seeds": days, **link}
    ours, static = (
        [row["rounds_to_settle"] or float("inf") for row in rows]
        for rows in rows_of(["yielding", "static"], **values)
    )
    later = sum(own > other for own, other in zip(ours, static, strict=True))
    sooner = sum(own < other for own, other in zip(ours, static, strict=True))
    print(
        f"{orders} orders, 12 trucks {link or ''}: later on {later} of {days}, sooner on {sooner}"
    )
    return later


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wide", action="store_true")
    wide = parser.parse_args().wide
    print("| orders | trucks | seeds | best MSD | tail MSD | tail MSD, D = 5, predictor |")
    found = [short_days(43, trucks, range(20)) for trucks in (4, 5, 6)]
    for orders, trucks, days in OTHER_DAYS if wide else ():
        short_days(orders, trucks, range(1000, 1000 + days))
    missed = later_than_static(43, 20) + later_than_static(43, 20, **DELAYED) > 0
    for orders in (24, 43, 54) if wide else ():
        later_than_static(orders, 100)
        later_than_static(orders, 100, **DELAYED)
    missed |= any(share > most for row in found for share, most in zip(row, TARGETS, strict=True))
    sys.exit("a target is missed" if missed else 0)
