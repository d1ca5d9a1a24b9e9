"""What a choice among stops saves against the nearest stop, in central Porto Alegre."""

from statistics import mean

import pandas as pd

import drt
from benchmarks.harness import data, record, table
from drt.model.problem import Problem

_SEEDS = 1, 2, 3
_REQUESTS = 400
_VANS = 30
_ITERATIONS = 40_000
_MODES = "planned", "online"
_FIGURES = {
    "served": ("Served", ".0f"),
    "distance_km": ("km", ",.0f"),
    "duty_hours": ("Duty, h", ".1f"),
    "walk_metres_p50": ("Median walk, m", ".0f"),
    "operating_cost": ("Operating cost", ",.0f"),
    "cost": ("With riders' time", ",.0f"),
}


def day(roads: drt.RoadNetwork, seed: int) -> Problem:
    """Three busy hours of synthetic trips, whose riders walk up to 400 m to the buses' stops."""
    people = pd.read_csv(data("porto-alegre/population.csv"))
    requests = drt.generate(
        roads, count=_REQUESTS, weights=people, hours="07:00-10:00", least_metres=2000, seed=seed
    )
    depot = requests[["origin_lat", "origin_lon"]].median()
    fleet = {"seats": 8, "wheelchair_spaces": 1, "count": _VANS, "vehicle_id": "van"}
    return drt.build_problem(
        roads,
        requests=requests,
        fleet=pd.DataFrame([fleet | {"depot_lat": depot.iloc[0], "depot_lon": depot.iloc[1]}]),
        stops=data("porto-alegre/gtfs_buses.zip"),
        rules=drt.Rules(max_walk_metres=400),
    )


def summary(problem: Problem, mode: str, seed: int) -> pd.Series:
    """The indicators of a day that is planned in advance, or dispatched."""
    if mode == "planned":
        return drt.solve(problem, iterations=_ITERATIONS, seed=seed).summary.iloc[0]
    return drt.simulate(problem, iterations=50, seed=seed).summary.iloc[0]


def compared() -> str:
    """The same days with each rider at the nearest stops, and with the choice."""
    roads = drt.load_roads(data("porto-alegre/city.osm.pbf"))
    found: dict[tuple[str, str], list[pd.Series]] = {}
    for seed in _SEEDS:
        with_choice = day(roads, seed)
        nearest = with_choice.with_requests([one.options[0] for one in with_choice.requests])
        for mode in _MODES:
            for name, problem in (("nearest", nearest), ("chosen", with_choice)):
                found.setdefault((mode, name), []).append(summary(problem, mode, seed))
    rows = [
        (*key, *(format(mean(run[one] for run in runs), _FIGURES[one][1]) for one in _FIGURES))
        for key, runs in found.items()
    ]
    sentences = []
    for mode in _MODES:
        pairs = list(zip(found[mode, "nearest"], found[mode, "chosen"], strict=True))
        saved = [1 - two.cost_per_person / one.cost_per_person for one, two in pairs]
        sentences.append(
            f"{mode.capitalize()}, the choice saves {mean(saved):.1%} of the operating cost of a "
            f"rider ({min(saved):.1%} to {max(saved):.1%})."
        )
    header = "Mode", "Stops", *(title for title, _ in _FIGURES.values())
    return f"{table(header, rows)}\n\n{' '.join(sentences)}"


if __name__ == "__main__":
    record("meeting-points", compared())
