"""Filling and explaining a large day on which about a tenth of the requests find no room."""

import time
from dataclasses import replace

import numpy as np

import drt
from benchmarks.harness import data, record, seconds_of, table
from drt.engine.itinerary import requests_in
from drt.engine.packing import pack
from drt.model.problem import Problem
from drt.planning.filling import fill
from drt.planning.reasons.explain import explain
from drt.planning.repair import fleet_itineraries, repaired
from drt.planning.retiming import Retimer
from drt.planning.search import Search

VEHICLES = 265
THREADS = 2


def short_of_vehicles() -> Problem:
    """Greater Porto, with vehicles taken evenly from its fleet."""
    roads = drt.load_roads(data("porto/metro.osm.pbf"), traffic=data("porto/traffic.csv"))
    day = drt.build_problem(
        roads,
        requests=data("porto/metro-requests-10000.csv"),
        fleet=data("porto/metro-fleet-500.csv"),
        stops=data("porto/metro-stops.csv"),
    )
    kept = np.linspace(0, len(day.vehicles) - 1, VEHICLES).astype(int)
    return replace(day, vehicles=tuple(day.vehicles[vehicle] for vehicle in kept))


def refusals(day: Problem) -> str:
    """The seconds of each step, after one search."""
    task, itineraries = Search(iterations=1000, seed=1, threads=THREADS).run(day)
    problem = task.problem
    retimer = Retimer(pack(problem, margin=False), problem.router)
    routes = (repaired(retimer, *one) for one in enumerate(itineraries))
    timed = {route.vehicle: route for route in routes if route}
    requests = np.arange(len(problem.requests))
    filling = seconds_of(lambda: fill(problem, retimer, timed, requests))
    unserved = np.setdiff1d(requests, requests_in(fleet_itineraries(timed, VEHICLES))).tolist()

    explain(problem, retimer, timed, unserved[:1], THREADS, filled=True)  # Loads the compiled code.
    start = time.process_time()
    seconds = seconds_of(lambda: explain(problem, retimer, timed, unserved, THREADS, filled=True))
    processor_seconds = time.process_time() - start
    figures = filling, seconds, processor_seconds, 1000 * seconds / len(unserved)
    header = (
        "Vehicles", "Refusals", "Seconds to fill", "Seconds to explain", "Their processor seconds",
        "Seconds for 1,000 reasons",
    )  # fmt: skip
    return table(header, [(VEHICLES, f"{len(unserved):,}", *(f"{one:.1f}" for one in figures))])


if __name__ == "__main__":
    record("refusals", refusals(short_of_vehicles()))
