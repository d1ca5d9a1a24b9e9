"""A small study in Helsinki, and ways to watch it run."""

import time

from tests.towns import HELSINKI

FILES = {
    "roads": HELSINKI / "roads.osm.pbf", "stops": HELSINKI / "stops.csv",
    "fleet": HELSINKI / "fleet.csv", "vehicle": "taxi",
}  # fmt: skip
GENERATED = FILES | {"demand": {"count": 30, "hours": "07:30-09:00"}, "iterations": 1500}
SWEEP = {"vehicles": [1, 2], "mode": ["planned", "online"], "seed": [1, 2, 3]}


def repeatable(table):
    """All that does not depend on a clock."""
    return table.drop(columns=table.filter(regex="_seconds$|^answer_ms").columns)


def wait_for_runs(folder, count):
    deadline = time.monotonic() + 300
    while len(list(folder.glob("runs/[0-9a-f]*.json"))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.01)
