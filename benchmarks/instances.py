"""The days on which plans are compared. DATA holds a folder for each group."""

from pathlib import Path

GROUPS = {  # its files, and the seconds for a search
    "order-sets": ("*/scenario.toml", 10),
    "solomon": ("*.vrp", 5),
    "ortec": ("*.txt", 10),
    "gehring-homberger": ("*.vrp", 30),
    "families": ("*.vrp", 10),
    "rich-days": ("*/scenario.toml", 10),
}
FAMILY_ROUNDINGS = {"CVRP": "nearest", "HFVRP": "exact", "MDVRPTW": "exact", "SDVRPTW": "exact"}


def days_of(data: Path, group: str) -> dict[str, Path]:
    files = sorted((data / group).glob(GROUPS[group][0]))
    return {path.parent.name if path.suffix == ".toml" else path.stem: path for path in files}


def rounding(path: Path) -> str:
    usual = "dimacs" if path.suffix == ".vrp" else "exact"
    return FAMILY_ROUNDINGS.get(path.name.partition("-")[0], usual)
