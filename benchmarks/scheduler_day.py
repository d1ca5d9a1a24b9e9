"""How long a scheduler waits for a village day, beyond the search itself."""

import json
import random
import tempfile
from datetime import time
from pathlib import Path
from statistics import median

import openpyxl

import drt
from benchmarks.harness import data, record, run_drt, table
from network.addresses.matches import Match

_BOOKINGS = 40
_RUNS = 3


def fill_workbook(path: Path, roads: Path) -> None:
    """Put bookings between the map's houses in place of the samples, and add two more buses."""
    gazetteer = drt.load_roads(roads).gazetteer
    texts = sorted({f"{one.street} {one.number}, {one.town}" for one in gazetteer.houses})
    addresses = [text for text in texts if isinstance(gazetteer.finder.find(text), Match)]
    chance = random.Random(1)
    workbook = openpyxl.load_workbook(path)
    requests = workbook["requests"]
    date = requests["B2"].value
    requests.delete_rows(2, requests.max_row)
    for number in range(1, _BOOKINGS + 1):
        leaves = time(chance.randrange(8, 17), chance.randrange(0, 60, 5))
        rider = f"b{number}", date, f"Rider {number}", f"0000 {number:06}"
        for column, value in enumerate((*rider, *chance.sample(addresses, 2), leaves), 1):
            requests.cell(number + 1, column, value)
    fleet = workbook["fleet"]
    first = [cell.value for cell in fleet[2]]
    for number in (3, 4):
        fleet.append([f"Bus {number}", *first[1:]])
    workbook.save(path)


def waits() -> str:
    """The whole command's time less that of its search, from a warm cache."""
    roads = data("osm/north-bayreuth.osm.gz")
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_drt("init", folder, roads=roads)
        fill_workbook(folder / "day.xlsx", roads)
        out = folder / "out"
        run_drt("plan", folder / "scenario.toml", time_limit=1, out=out)  # It warms the cache.
        for title, flags in (("`drt plan`", {}), ("With `--keep`", {"keep": out})):
            seconds = []
            for _ in range(_RUNS):
                usage = run_drt("plan", folder / "scenario.toml", time_limit=1, out=out, **flags)
                summary = json.loads((out / "summary.json").read_bytes())
                seconds.append(usage.seconds - summary["solve_seconds"])
            rows.append((title, summary["served"], f"{median(seconds):.1f}"))
    return table(("Command", "Served", "Seconds beyond the search"), rows)


if __name__ == "__main__":
    record("scheduler-day", waits())
