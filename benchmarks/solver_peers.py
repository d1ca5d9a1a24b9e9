"""PyVRP, VROOM and OR-Tools on a static problem, each on one thread."""

import time
from datetime import timedelta
from functools import partial

import pyvrp
import vroom
from ortools.constraint_solver import pywrapcp
from ortools.constraint_solver.routing_enums_pb2 import (
    FirstSolutionStrategy,
    LocalSearchMetaheuristic,
)
from pyvrp.stop import MaxRuntime

from benchmarks.contest import SEED, Peer
from benchmarks.static import Tours, Whole

PEERS = "PyVRP", "VROOM", "OR-Tools"
_MAX_PENALTY = pyvrp.PenaltyParams().max_penalty


def settings(peer: str, whole: Whole) -> list[Peer]:
    """The ways to run a peer, of which none is the best on every problem."""
    shrinking, mild = partial(with_pyvrp, fleet_share=0.5), partial(with_pyvrp, max_penalty=2000)
    ways: dict[str, list[Peer]] = {
        "PyVRP": [shrinking if whole.problem.fewest_vehicles else mild, with_pyvrp],
        "VROOM": [partial(with_vroom, level=level) for level in (0, 5)],
        "OR-Tools": [with_ortools],
    }
    return ways[peer]


def with_pyvrp(
    whole: Whole, seconds: float, fleet_share: float = 0.0, max_penalty: float = _MAX_PENALTY
) -> Tours:
    """PyVRP's iterated local search, after its fleet minimisation for a share of the time."""
    began = time.perf_counter()
    problem, kinds = whole.problem, [list(kind) for kind in whole.kinds]
    # Where vehicles carry few, one rider too many must still outweigh the cost of another.
    unit = 1 if problem.fewest_vehicles else round(20 * whole.fixed / max_penalty)
    shipments = [
        pyvrp.Shipment(
            pickup[0],
            dropoff[0],
            *pickup[1:],
            *dropoff[1:],
            [unit * one.passengers, unit * one.wheelchairs],
        )
        for one, pickup, dropoff in whole.requests
    ]
    types = []
    for number, kind in enumerate(kinds):
        one = problem.vehicles[kind[0]]
        places, shift = (
            [unit * one.seats, unit * one.wheelchair_spaces],
            (one.shift_start, one.shift_end),
        )
        ends = 2 * number, 2 * number + 1
        types.append(
            pyvrp.VehicleType(len(kind), places, *ends, whole.fixed, *whole.window(*shift))
        )
    first = [problem.vehicles[kind[0]] for kind in kinds]
    data = pyvrp.ProblemData(
        [pyvrp.Location(stop.lon, stop.lat) for stop in problem.stops],
        [],
        [pyvrp.Depot(stop) for one in first for stop in (one.start, one.end)],
        types,
        [whole.costs],
        [whole.times],
        shipments=shipments,
    )
    if fleet_share:
        fewest = pyvrp.minimise_fleet(data, MaxRuntime(seconds * fleet_share), SEED)
        data = data.replace(vehicle_types=[fewest])
    stop = MaxRuntime(max(0.0, seconds - (time.perf_counter() - began)))
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=max_penalty))
    best = pyvrp.solve(data, stop, SEED, collect_stats=False, params=params).best
    return {
        kinds[route.vehicle_type()].pop(): [
            2 * step.idx + step.is_delivery() for step in route if step.is_shipment()
        ]
        for route in best.routes()
    }


def with_vroom(whole: Whole, seconds: float, level: int) -> Tours:
    """VROOM's heuristics and local search, which use no seed."""
    model = vroom.Input()
    model.set_durations_matrix("car", whole.times)
    model.set_costs_matrix("car", whole.costs)
    for number, one in enumerate(whole.problem.vehicles):
        vehicle = vroom.Vehicle(
            number,
            one.start,
            one.end,
            capacity=[one.seats, one.wheelchair_spaces],
            time_window=vroom.TimeWindow(*whole.window(one.shift_start, one.shift_end)),
            costs=vroom.VehicleCosts(fixed=whole.fixed),
        )
        model.add_vehicle(vehicle)
    for number, (request, *events) in enumerate(whole.requests):
        steps = [
            vroom.ShipmentStep(
                2 * number + end, stop, 0, service, [vroom.TimeWindow(opens, closes)]
            )
            for end, (stop, opens, closes, service) in enumerate(events)
        ]
        model.add_shipment(*steps, vroom.Amount([request.passengers, request.wheelchairs]))
    found = model.solve(level, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    found = found[found["type"].isin(["pickup", "delivery"])]
    return {vehicle: steps["id"].tolist() for vehicle, steps in found.groupby("vehicle_id")}


def with_ortools(whole: Whole, seconds: float) -> Tours:
    """OR-Tools' routing library, with guided local search and every matrix held in C++."""
    vehicles, events = whole.problem.vehicles, whole.events
    depots = sorted({stop for one in vehicles for stop in (one.start, one.end)})
    stops = [event[0] for event in events] + depots
    starts = [len(events) + depots.index(one.start) for one in vehicles]
    ends = [len(events) + depots.index(one.end) for one in vehicles]
    manager = pywrapcp.RoutingIndexManager(len(stops), len(vehicles), starts, ends)
    model = pywrapcp.RoutingModel(manager)
    costs, times = (matrix[stops][:, stops] for matrix in (whole.costs, whole.times))
    times[: len(events)] += [[event[3]] for event in events]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs.tolist()))
    model.SetFixedCostOfAllVehicles(whole.fixed)

    horizon = max(whole.down(one.shift_end) for one in vehicles)
    model.AddDimension(model.RegisterTransitMatrix(times.tolist()), horizon, horizon, False, "time")
    clock = model.GetDimensionOrDie("time")
    for number, one in enumerate(vehicles):
        for index in (model.Start(number), model.End(number)):
            clock.CumulVar(index).SetRange(*whole.window(one.shift_start, one.shift_end))
    for node, (_, opens, closes, _) in enumerate(events):
        clock.CumulVar(manager.NodeToIndex(node)).SetRange(opens, closes)
    for node in range(0, len(events), 2):
        pickup, dropoff = manager.NodeToIndex(node), manager.NodeToIndex(node + 1)
        model.AddPickupAndDelivery(pickup, dropoff)
        if not whole.problem.fewest_vehicles:  # With a small fleet it would find no first plan.
            model.AddDisjunction([pickup], 10 * whole.fixed)
            model.AddDisjunction([dropoff], 10 * whole.fixed)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(dropoff))
        model.solver().Add(clock.CumulVar(pickup) <= clock.CumulVar(dropoff))
    for need, places in (("passengers", "seats"), ("wheelchairs", "wheelchair_spaces")):
        loads = [sign * getattr(one, need) for one in whole.problem.requests for sign in (1, -1)]
        if any(loads):
            transit = model.RegisterUnaryTransitVector(loads + [0] * len(depots))
            capacities = [getattr(one, places) for one in vehicles]
            model.AddDimensionWithVehicleCapacity(transit, 0, capacities, True, need)

    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    options.local_search_metaheuristic = LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.FromMilliseconds(round(seconds * 1000))
    solution, tours = model.SolveWithParameters(options), {}
    for number in range(len(vehicles) if solution else 0):
        index, tour = model.Start(number), []
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            tour.append(manager.IndexToNode(index))
        tours[number] = tour
    return tours
