"""The best plan of a tiny day on the straight road, by trying everything. It shares no engine code.

Each request has stops of its own, so no visit is shared. Only vehicles and distance cost anything.
"""

import math
from itertools import combinations_with_replacement, permutations, product

from tests.towns import LINE_STOPS

KILOMETRE_SECONDS = 100
MOST_UNLISTED = 2


def best(problem):
    """The priorities of the unserved requests, the highest first; and the cost."""
    requests, fleet = problem.requests, problem.vehicles
    routes = {}
    outcomes = []
    for chosen in product([None, *range(len(fleet))], repeat=len(requests)):
        left_out = [one for one, vehicle in zip(requests, chosen, strict=True) if vehicle is None]
        served = [one for one in requests if one not in left_out]
        if {one.journey for one in left_out} & {one.journey for one in served} - {""}:
            continue
        cost = 0
        for number, vehicle in enumerate(fleet):
            own = tuple(index for index, one in enumerate(chosen) if one == number)
            if own and (number, own) not in routes:
                routes[number, own] = _cheapest(problem, vehicle, [requests[one] for one in own])
            cost += routes[number, own] if own else 0
        if cost < math.inf:
            outcomes.append((sorted((one.priority for one in left_out), reverse=True), cost))
    return min(outcomes)


def _kilometre(problem, stop):
    return LINE_STOPS.stop_id.tolist().index(problem.stops[stop].id)


def _cheapest(problem, vehicle, requests):
    if any(set(one.needs) - set(vehicle.skills) for one in requests):
        return math.inf
    if any(one.required_vehicle not in ("", vehicle.id) for one in requests):
        return math.inf
    options = []
    for order in set(permutations(2 * list(range(len(requests))))):
        events = [(requests[one], one in order[:at]) for at, one in enumerate(order)]
        stops = [one.destination if is_off else one.origin for one, is_off in events]
        places = [_kilometre(problem, stop) for stop in (vehicle.start, *stops, vehicle.end)]
        legs = [abs(places[at + 1] - places[at]) for at in range(len(places) - 1)]
        if 1000 * sum(legs) <= vehicle.range_metres and _has_room(vehicle, events):
            options.append((sum(legs), order, events, legs))
    for length, _, events, legs in sorted(options, key=lambda option: option[:2]):
        if _can_be_driven(problem.rules, vehicle, events, legs):
            return problem.costs.fixed_cost + problem.costs.cost_per_km * length
    return math.inf


def _has_room(vehicle, events):
    aboard = []
    for request, is_off in events:
        aboard = [one for one in aboard if one is not request] if is_off else [*aboard, request]
        chairs = sum(one.wheelchairs for one in aboard)
        seats = sum(one.passengers for one in aboard) + vehicle.seats_per_wheelchair * chairs
        luggage = sum(one.loads.get("luggage", 0) for one in aboard)
        if seats > vehicle.seats or chairs > vehicle.wheelchair_spaces:
            return False
        if luggage > vehicle.capacities.get("luggage", 0):
            return False
        if len(aboard) > 1 and any(one.private for one in aboard):
            return False
    return True


def _can_be_driven(rules, vehicle, events, legs):
    """Try every place for each listed break, and for up to two others."""
    if not _has_schedule(rules, vehicle, events, legs, None):
        return False
    empty = [at for at in range(len(legs)) if 2 * sum(off for _, off in events[:at]) == at]
    places = [(leg, side) for leg in empty for side in (0, 1)]
    before, after = (-1, 0), (len(legs), 0)
    listed = vehicle.breaks
    counts = range(MOST_UNLISTED + 1 if rules.max_work_minutes else 1)
    for own in combinations_with_replacement([before, *places, after], len(listed)):
        for rests in product(
            (False, True) if rules.max_work_minutes else (False,), repeat=len(own)
        ):
            for others in (c for n in counts for c in combinations_with_replacement(places, n)):
                for tie in (-1, 9) if set(own) & set(others) else (0,):
                    pauses = list(zip(own, range(len(own)), listed, rests, strict=True))
                    pauses += [(place, tie, None, True) for place in others]
                    pauses.sort(key=lambda pause: pause[:2])
                    if _has_schedule(rules, vehicle, events, legs, pauses):
                        return True
    return False


def _has_schedule(rules, vehicle, events, legs, pauses):
    """Whether the moments of a route can keep their windows, least gaps and longest spans."""
    windows, gaps, spans = [], [], []
    limit = math.inf if pauses is None else rules.max_work_seconds
    since = None

    def moment(window=(0, math.inf), stay=0.0):
        windows.append(window)
        gaps.append(stay)
        return len(windows) - 1

    def take(place):
        nonlocal since
        for _, _, listed, rests in (one for one in pauses or () if one[0] == place):
            on_duty = 0 <= place[0] < len(legs)
            seconds = max(
                listed.seconds if listed else 0, rules.break_seconds * (rests and on_duty)
            )
            start = moment(listed.windows[0] if listed else (0, math.inf), seconds)
            if rests and on_duty:
                spans.append((since, start, limit))
                since = moment()

    shift = vehicle.shift_start, vehicle.shift_end
    take((-1, 0))
    first = since = moment(shift)
    boarded = {}
    for leg, kilometres in enumerate(legs):
        take((leg, 0))
        gaps[-1] += KILOMETRE_SECONDS * kilometres
        take((leg, 1))
        if leg == len(events):
            break
        request, is_off = events[leg]
        own = request.dropoff_windows if is_off else request.pickup_windows
        now = moment(own[0], rules.visit_seconds + request.boarding_seconds)
        if is_off:
            longest = request.max_ride_seconds + request.boarding_seconds
            spans.append((boarded[request.id], now, longest))
        boarded[request.id] = now
    last = moment(shift)
    spans += [(since, last, limit), (first, last, vehicle.max_duty_seconds)]
    take((len(legs), 0))

    times = [opens for opens, _ in windows]
    for _ in range(len(spans) + 2):
        previous = list(times)
        for at in range(1, len(times)):
            times[at] = max(times[at], times[at - 1] + gaps[at - 1])
        for start, end, longest in spans:
            times[start] = max(times[start], times[end] - longest)
        if any(time > closes for time, (_, closes) in zip(times, windows, strict=True)):
            return False
        if times == previous:
            return True
    return False
