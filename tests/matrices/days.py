"""Small days on a matrix."""

import numpy as np
import pandas as pd

import drt

IDS = ["A", "B", "C"]
STOPS = pd.DataFrame({"stop_id": IDS, "lat": [60.17, 60.18, 60.16], "lon": [24.94, 24.95, 24.93]})
MINUTES = pd.DataFrame([[0, 6, 9], [7, 0, 5], [8, 4, 0]], IDS, IDS).rename_axis("minutes")
KM = pd.DataFrame([[0, 1.5, 2], [3, 0, 4], [5, 6, 0]], IDS, IDS).rename_axis("km")
LONG = pd.DataFrame(
    [(one, two, MINUTES.loc[one, two], KM.loc[one, two]) for one in IDS for two in IDS],
    columns=["from_stop", "to_stop", "minutes", "km"],
)
REQUESTS = pd.DataFrame({"origin_stop": ["B"], "destination_stop": "C", "depart_at": "08:00"})
FLEET = pd.DataFrame({"vehicle_id": ["van"], "seats": 4, "depot_stop": "A"})


def day(matrix=LONG, **changes):
    """One ride from B to C, by a van from A."""
    tables = {"stops": STOPS, "requests": REQUESTS, "fleet": FLEET, "date": "2026-03-02"}
    return drt.build_problem(matrix=matrix, **tables | changes)


def drive(problem, origin, destination, departure=0):
    """The seconds and the metres of a drive between two stops, by their ids."""
    ids = [stop.id for stop in problem.stops]
    path = problem.drives.path(ids.index(origin), ids.index(destination), departure)
    return path.seconds, path.metres


def by_departure(factors):
    """The long table, with its times multiplied by a factor for each departure."""
    parts = [LONG.assign(departure=at, minutes=LONG.minutes * by) for at, by in factors.items()]
    return pd.concat(parts, ignore_index=True)


def random_tables(seed, departures=("07:00", "08:00", "08:07", "10:00"), count=14):
    """A day whose drives are drawn one by one, with no symmetry and no triangle inequality."""
    random = np.random.default_rng(seed)
    ids = [f"s{number}" for number in range(8)]
    points = {"lat": random.uniform(60.1, 60.2, 8), "lon": random.uniform(24.9, 25, 8)}
    keys = pd.MultiIndex.from_product([ids, ids, departures], names=["from", "to", "departure"])
    usual = random.uniform(30, 900, 64).repeat(len(departures))
    matrix = keys.to_frame(index=False).assign(
        seconds=usual * random.uniform(1, 1.4, len(keys)), metres=usual * 8
    )
    ends = np.array([random.choice(ids, 2, replace=False) for _ in range(count)])
    requests = {
        "request_id": [f"r{number}" for number in range(count)],
        "origin_stop": ends[:, 0],
        "destination_stop": ends[:, 1],
        "depart_at": [f"{one // 60}:{one % 60:02}" for one in random.integers(450, 560, count)],
    }
    return {
        "matrix": matrix[matrix["from"] != matrix["to"]],
        "stops": pd.DataFrame({"stop_id": ids, **points}),
        "requests": pd.DataFrame(requests),
        "fleet": FLEET.assign(count=4, depot_stop="s0", shift_start="06:30", shift_end="11:30"),
    }
