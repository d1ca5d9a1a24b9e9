"""The variables and the constraints of the model."""

from collections import defaultdict

import numpy as np

from drt.engine.activities import Kind, dropoff_of, end_of, pickup_of, request_activities, start_of
from drt.engine.data import ProblemData
from drt.engine.itinerary import Itinerary, make_itinerary
from drt.solvers.exact.graph import ActivityGraph, Arc
from drt.solvers.exact.programme import Programme
from drt_base.arrays import Floats

_Terms = list[tuple[int, float]]


class Model:
    """The mixed-integer programme of a problem without traffic.

    Attributes:
        programme: Its variables and constraints.
        vehicle_weight: What each vehicle in use adds to the objective, besides its cost.
        request_weight: What each unserved request adds to the objective.
    """

    def __init__(self, data: ProblemData) -> None:
        self._data = data
        self._graph = ActivityGraph(data)
        self._activities = self._graph.activities
        self.programme = programme = Programme()
        self.vehicle_weight, self.request_weight = self._weights()
        # The variables: whether each request is unserved, when each activity's visit starts, and
        # whether each vehicle takes each arc.
        self._unserved = [programme.binary(self.request_weight) for _ in range(data.request_count)]
        self._time = [programme.real(one["opens"], one["closes"]) for one in self._activities]
        self._takes = [self._routing(vehicle) for vehicle in range(len(data.vehicles))]
        self._taken_by_any: dict[Arc, list[int]] = defaultdict(list)
        for takes in self._takes:
            for arc, variable in takes.items():
                self._taken_by_any[arc].append(variable)
        self._serve_each_once()
        self._limit_spans(self._propagate_times())
        self._choose_windows()
        self._keep_loads()
        self._price_times()

    def itineraries(self, values: Floats) -> list[Itinerary]:
        """Each vehicle's route, given a value for every variable."""
        itineraries = []
        for vehicle, takes in enumerate(self._takes):
            onward = {arc.tail: arc for arc, variable in takes.items() if values[variable] > 0.5}
            arc = onward.get(start_of(self._data, vehicle))
            steps = []
            while arc and arc.head in onward:
                activity = self._activities[arc.head]
                steps.append((activity["request"], activity["kind"], arc.joined))
                arc = onward[arc.head]
            itineraries.append(make_itinerary(steps))
        return itineraries

    @property
    def _horizon(self) -> float:
        """The seconds from the first opening to the last closing."""
        return float(self._activities["closes"].max() - self._activities["opens"].min())

    def _weights(self) -> tuple[float, float]:
        """Prices so high that vehicles, and then requests, come before every cost."""
        vehicles = self._data.vehicles
        most = vehicles["per_metre"].max() * self._graph.metres.max(axis=1).sum()
        most += vehicles["fixed_cost"].sum()
        rates = vehicles["per_second"].sum() + np.abs(self._activities["cost_per_second"]).sum()
        most += self._horizon * rates
        most += self._horizon * self._data.late_cost * self._data.request_count + 1
        vehicle = most * self._data.fewest_vehicles
        return vehicle, most + vehicle * len(vehicles)

    def _routing(self, vehicle: int) -> dict[Arc, int]:
        """One vehicle's arcs: a path from its start to its end, with both ends of each request."""
        graph = self._graph
        prices = self._data.vehicles[vehicle]
        start = start_of(self._data, vehicle)
        takes = {}
        flow: dict[int, _Terms] = defaultdict(list)  # The start and the end count as one node.
        pairing: dict[int, _Terms] = defaultdict(list)
        for arc in graph.arcs(vehicle):
            cost = prices["per_metre"] * graph.metres[arc.tail, arc.head]
            cost += (prices["fixed_cost"] + self.vehicle_weight) * (arc.tail == start)
            takes[arc] = variable = self.programme.binary(cost)
            flow[arc.tail].append((variable, -1))
            flow[start if graph.is_depot(arc.head) else arc.head].append((variable, 1))
            if not graph.is_depot(arc.head):
                head = self._activities[arc.head]
                sign = 1 if head["kind"] == Kind.PICKUP else -1
                pairing[int(head["request"])].append((variable, sign))
        for terms in (*flow.values(), *pairing.values()):
            self.programme.require(terms, 0, 0)
        self.programme.require(((takes[arc], 1) for arc in takes if arc.tail == start), high=1)
        return takes

    def _serve_each_once(self) -> None:
        entering: dict[int, _Terms] = defaultdict(list)
        for arc, variables in self._taken_by_any.items():
            entering[arc.head] += [(variable, 1) for variable in variables]
        for request, unserved in enumerate(self._unserved):
            self.programme.require([*entering[pickup_of(request)], (unserved, 1)], 1, 1)

    def _propagate_times(self) -> list[int]:
        """Make time run on along each arc that is taken.

        Returns:
            A variable for each activity's rank, since times cannot order those that take none.
        """
        programme = self.programme
        graph = self._graph
        time = self._time
        stops = self._activities["stop"]
        duration = self._activities["duration"]
        may_join = {arc.head for arc in self._taken_by_any if arc.joined}
        dwell = []  # The time at a visit up to and including each activity.
        for activity, least in enumerate(graph.dwell):
            shared = self._data.visit_seconds + duration[stops == stops[activity]].sum()
            dwell.append(programme.real(least, shared if activity in may_join else least))
        rank = [programme.real(0, len(stops)) for _ in stops]
        for (tail, head, joined), switches in self._taken_by_any.items():
            gap = [(time[head], 1.0), (time[tail], -1.0)]
            if joined:
                programme.require_if(switches, gap, 0)
                programme.require_if(switches, [(time[head], -1), (time[tail], 1)], 0)
                programme.require_if(
                    switches, [(dwell[head], 1), (dwell[tail], -1)], duration[head]
                )
            else:
                programme.require_if(switches, [*gap, (dwell[tail], -1)], graph.seconds[tail, head])
            if joined or graph.dwell[tail] + graph.seconds[tail, head] == 0:
                programme.require_if(switches, [(rank[head], 1), (rank[tail], -1)], 1)
        return rank

    def _limit_spans(self, rank: list[int]) -> None:
        """Put each drop-off after its pickup and each end after its start, within their limits."""
        data = self._data

        def limit(first: int, last: int, least: float) -> None:
            span = [(self._time[last], 1.0), (self._time[first], -1.0)]
            self.programme.require(span, least, self._activities["max_span"][last])

        for request in np.flatnonzero(self._graph.possible).tolist():
            pickup = pickup_of(request)
            dropoff = dropoff_of(request)
            limit(pickup, dropoff, self._graph.least_ride(request))
            if self._graph.least_ride(request) == 0:
                self.programme.require([(rank[dropoff], 1), (rank[pickup], -1)], low=1)
        for vehicle in range(len(data.vehicles)):
            limit(start_of(data, vehicle), end_of(data, vehicle), 0)

    def _choose_windows(self) -> None:
        """Put each served activity that has several time windows into one of them."""
        programme = self.programme
        for number in np.flatnonzero(self._activities["window_count"] > 1):
            activity = self._activities[number]
            windows = self._data.windows[activity["first_window"] :][: activity["window_count"]]
            choices = [programme.binary() for _ in windows]
            unserved = self._unserved[activity["request"]]
            programme.require([(one, 1) for one in (*choices, unserved)], 1, 1)
            for choice, (opens, closes) in zip(choices, windows, strict=True):
                programme.require_if([choice], [(self._time[number], 1)], opens)
                programme.require_if([choice], [(self._time[number], -1)], -closes)

    def _keep_loads(self) -> None:
        """Count each kind of load along the arcs, and keep it within each vehicle's capacity."""
        programme = self.programme
        is_depot = self._graph.is_depot
        changes = request_activities(self._data)["load"]
        for change, capacities in zip(changes.T, self._data.vehicles["capacity"].T, strict=True):
            if change.clip(0).sum() <= capacities.min():
                continue
            largest = capacities.max()
            load = [
                programme.real(max(0, one), max(0, one, largest + min(0, one))) for one in change
            ]
            for (tail, head, _), switches in self._taken_by_any.items():
                if not (is_depot(tail) or is_depot(head)):
                    programme.require_if(
                        switches, [(load[head], 1), (load[tail], -1)], change[head]
                    )
            for capacity, takes in zip(capacities, self._takes, strict=True):
                for arc, variable in takes.items():
                    if capacity < largest and not is_depot(arc.head):
                        programme.require_if([variable], [(load[arc.head], -1)], -capacity)

    def _price_times(self) -> None:
        """Add the cost of each duty, and of each served request's wait, ride and lateness."""
        data = self._data
        programme = self.programme
        time = self._time
        horizon = self._horizon
        for vehicle, prices in enumerate(data.vehicles):
            duty = programme.real(0, horizon, prices["per_second"])
            start = time[start_of(data, vehicle)]
            programme.require([(duty, 1), (time[end_of(data, vehicle)], -1), (start, 1)], low=0)
        for request in np.flatnonzero(self._graph.possible).tolist() if data.prices_time else ():
            served = programme.binary()
            programme.require([(served, 1), (self._unserved[request], 1)], 1, 1)
            ends = [pickup_of(request), dropoff_of(request)]
            own = self._activities[ends]
            rates = own["cost_per_second"]
            charges = [(time[end], -rate) for end, rate in zip(ends, rates, strict=True)]
            # Through another stop, a ride can be a little faster than the direct one.
            least = -horizon * np.abs(rates).sum()
            charge = programme.real(least, -least, 1)
            late = programme.real(0, horizon, data.late_cost)
            programme.require_if([served], [(charge, 1), *charges], -rates @ own["cost_from"])
            programme.require_if([self._unserved[request]], [(charge, 1)], 0)
            programme.require_if([served], [(late, 1), (time[ends[1]], -1)], -own["due"][1])
