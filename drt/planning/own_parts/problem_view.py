"""`drt.ProblemView`: what a user's own solver is given; and running such a solver."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from drt.engine.itinerary import Itinerary
from drt.engine.packing import pack
from drt.engine.rules.objective import with_fleet_priced
from drt.engine.travel import TravelTable, drive_metres, drive_seconds
from drt.model.problem import Problem
from drt.model.settings import Rules
from drt.planning.own_parts import records
from drt.planning.own_parts.route_tester import RouteTester
from drt.planning.own_parts.routes_by_id import RouteReader, number_of
from drt.solvers.task import Task
from drt_base.arrays import Floats, Ints
from drt_base.compiled import kernel
from drt_base.errors import InputError, prefix_errors


class ProblemView:
    """A problem as your own solver sees it. `drt.solve` makes one, for use in one thread.

    Times are seconds since the service day's midnight, and lengths are metres; a benchmark file
    keeps its own units. Changing one of the tables has no effect on the problem.
    """

    def __init__(self, problem: Problem, seed: int, time_limit: float | None) -> None:
        self._problem = problem
        self._seed = seed
        self._time_limit = time_limit
        self._data = with_fleet_priced(pack(problem))
        self._tester = RouteTester(self._data)
        self._reader = RouteReader(problem)
        self._stops = {stop.id: number for number, stop in enumerate(problem.stops)}

    @cached_property
    def requests(self) -> pd.DataFrame:
        """A row for each request, by `request_id`: its stops, windows, party and ride limit."""
        return records.request_frame(self._problem)

    @cached_property
    def vehicles(self) -> pd.DataFrame:
        """A row for each vehicle, by `vehicle_id`: its depots, shift, room and prices."""
        return records.vehicle_frame(self._problem, self._data)

    @cached_property
    def stops(self) -> pd.DataFrame:
        """The `lon` and `lat` of each stop, address and depot, by `stop_id`."""
        return records.stop_frame(self._problem)

    @property
    def rules(self) -> Rules:
        """The rules of the service, such as `visit_seconds`."""
        return self._problem.rules

    @property
    def seed(self) -> int:
        """The `seed` that `drt.solve` was given, for the solver's random numbers."""
        return self._seed

    @property
    def time_limit(self) -> float | None:
        """The seconds that `drt.solve` was given, or None. It is for the solver to keep them."""
        return self._time_limit

    def travel(
        self, origins: ArrayLike, destinations: ArrayLike, departures: ArrayLike
    ) -> tuple[Any, Any]:
        """Return the seconds and the metres of some drives, as `route_cost` counts them.

        Each argument is one value or an array, and NumPy broadcasts them against each other. The
        results are two numbers, or two arrays of that shape.

        Args:
            origins: The ids of the stops that the drives leave.
            destinations: The ids of the stops that they go to.
            departures: When they leave. Traffic is known for the hours in which the requests can
                be served. The metres are those of the usual fastest path at any hour.

        Raises:
            InputError: If a stop is unknown, a departure is no number from 0 up, or the shapes do
                not fit together.
        """
        given = self._stop_numbers(origins), self._stop_numbers(destinations), _times(departures)
        try:
            trips = np.broadcast_arrays(*given)
        except ValueError:
            shapes = ", ".join(str(one.shape) for one in given)
            raise InputError(
                f"The origins, destinations and departures have the shapes {shapes}. Give equally "
                "many of each; or for a matrix, the origins as a column."
            ) from None
        drives = np.empty((2, *trips[0].shape))
        starts, ends, times = (one.flatten() for one in trips)
        _look_up(self._data.travel, starts, ends, times, drives.reshape(2, -1))
        return (drives[0], drives[1]) if drives.ndim > 1 else (float(drives[0]), float(drives[1]))

    def route_cost(self, vehicle_id: str, route: Iterable[str]) -> float:
        """Return what a route adds to the objective, or infinity if it breaks any rule.

        Args:
            vehicle_id: The vehicle that would drive it.
            route: Request ids in the order served. Each comes twice: first for its pickup, and then
                for its drop-off. An empty route costs nothing.

        Raises:
            InputError: If an id is unknown, or a request is not there exactly twice.
        """
        return self._tester.test(*self._reader.route(vehicle_id, route)).cost

    def _stop_numbers(self, ids: ArrayLike) -> Ints:
        given = np.asarray(ids, object)
        numbers = [number_of(self._stops, one, "stop") for one in given.flat]
        return np.array(numbers, np.int64).reshape(given.shape)

    def __repr__(self) -> str:
        return repr(self._problem).replace("Problem", "ProblemView", 1)


OwnSolver: TypeAlias = Callable[[ProblemView], Mapping[str, Iterable[str]]]


def run_own_solver(solver: OwnSolver, task: Task[Any]) -> list[Itinerary]:
    """Call a user's solver, and return its routes with the visits that `route_cost` gives them.

    Raises:
        InputError: If its result is malformed.
    """
    view = ProblemView(task.problem, task.seed, task.budget.seconds)
    task.budget.start()
    routes = solver(view)
    with prefix_errors(f"The result of {records.function_name(solver)}"):
        itineraries = view._reader.fleet(routes)
    return [view._tester.test(*route).itinerary for route in enumerate(itineraries)]


def _times(departures: ArrayLike) -> Floats:
    times = np.asarray(departures)
    if times.dtype.kind not in "iuf" or not ((times >= 0) & (times < np.inf)).all():
        raise InputError(
            "A departure is not a number from 0 up. Give seconds since midnight, such as 28800."
        )
    return times.astype(np.float64)


@kernel
def _look_up(
    table: TravelTable, origins: Ints, destinations: Ints, departures: Floats, drives: Floats
) -> None:
    """Write the seconds of each trip into the first row of `drives`, and its metres below."""
    for trip in range(len(origins)):
        drives[0, trip] = drive_seconds(table, origins[trip], destinations[trip], departures[trip])
        drives[1, trip] = drive_metres(table, origins[trip], destinations[trip])
