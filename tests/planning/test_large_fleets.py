"""Filling and explaining where there are many vehicles or refusals. Stops are 100 s apart."""

import re
from dataclasses import replace

import pytest

import drt
from drt.engine.itinerary import EMPTY, single_ride
from drt.inputs import departures
from drt.planning import filling
from drt.planning.publish import publish
from drt.planning.retiming import InfeasibleRouteError, Retimer
from drt.results.checker import violations
from tests.towns import LINE_STOPS, TRIPS, csv, line_problem, line_road, trip

FLEET = "vehicle_id,seats,depot_stop,shift_start,shift_end,count\n"
MANY = 150


@pytest.fixture(autouse=True, params=["matrix", "index"])
def drives(request, monkeypatch):
    if request.param == "index":
        monkeypatch.setattr(departures, "_MOST_MATRIX_BYTES", 0)


def day(requests, fleet, **options):
    problem = line_problem("\n".join([f"{TRIPS},passengers", *requests]), FLEET + fleet, **options)
    return replace(problem, costs=problem.costs.under("balanced"))


def busy_day(*requests, more_fleet="", **options):
    """A plan in which each of many vans is full from B at 08:00 to F, and then some requests."""
    parties = [f"p{number},B,F,08:00,08:00,4" for number in range(MANY)]
    fleet = f"van,4,A,07:00,20:00,{MANY}\n{more_fleet}"
    return day([*parties, *requests], fleet, **options), list(map(single_ride, range(MANY)))


def count_timings(monkeypatch):
    """A list that gains the vehicle of each route that is timed from now on."""
    time, vehicles = Retimer.time, []

    def counted(retimer, vehicle, *arguments):
        vehicles.append(vehicle)
        return time(retimer, vehicle, *arguments)

    monkeypatch.setattr(Retimer, "time", counted)
    return vehicles


def test_a_refusal_names_a_blocker_and_the_nearest_time():
    plan = publish(*busy_day("r,C,D,08:02,08:03,3"), 1)
    # 60 s at each stop, 100 s of riding and 200 s back to B must end by 08:00.
    assert re.fullmatch(
        r"No room in this plan: the best placed vehicle, van\S+, would be 3 seats short\. "
        r"The nearest time that fits is 9 min earlier: vehicle van\S+ could pick it up at 07:53 "
        r"and drop it off by 07:56\.",
        plan.unserved[MANY],
    )


def test_an_offered_time_is_served_in_traffic():
    problem, itineraries = busy_day("r,C,D,08:02,08:03,3", traffic="weekday")
    pickup = re.search(r"pick it up at (\S+)", publish(problem, itineraries, 1).unserved[MANY])[1]
    plan = publish(*busy_day(f"r,C,D,{pickup},{pickup},3", traffic="weekday"), 1)
    assert (plan.unserved, violations(plan)) == ({}, [])


def test_the_vehicle_and_the_rider_in_a_reason_are_those_of_the_whole_day():
    far = [f"p{number},K,J,08:00,08:00,4" for number in range(MANY)]
    requests = [*far, "near,B,C,08:00,08:00,1", "r,D,C,07:57,07:57,1"]
    problem = day(requests, f"van,4,K,07:55,20:00,{MANY}\nlocal,4,A,07:00,20:00,1")
    plan = publish(problem, list(map(single_ride, range(MANY + 1))), 1)
    assert "vehicle, local, would be 1 min late to pick up request near" in plan.unserved[MANY + 1]
    assert "vehicle local could pick it up at 07:56 " in plan.unserved[MANY + 1]


def test_the_only_vehicle_with_room_is_found_however_far_it_is():
    problem, itineraries = busy_day("r,C,D,08:02,08:03,3", more_fleet="far,4,K,07:00,20:00,1")
    assert publish(problem, itineraries, 1).unserved == {}
    overlooked = publish(problem, itineraries, 1, fills=False).unserved[MANY]
    assert overlooked.startswith("Left out by the solver: vehicle far could pick it up at 08:02")


def test_a_request_that_only_a_far_vehicle_could_serve_alone_is_not_called_impossible():
    # The bus is the only one on shift for long enough, and it is far away with riders of its own.
    parties = [f"p{number},B,C,08:00,08:00,4" for number in range(MANY)]
    requests = [*parties, "own,K,J,08:00,08:00,4", "r,B,K,08:00,08:00,1"]
    problem = day(requests, f"van,4,A,07:00,08:10,{MANY}\nbus,4,K,07:00,20:00,1")
    plan = publish(problem, list(map(single_ride, range(MANY + 1))), 1)
    assert plan.unserved[MANY + 1].startswith("No room in this plan")


def test_impossible_requests_get_their_limit_and_their_shortfall():
    requests = "crowd,B,C,08:00,08:15,9", "night,B,C,22:00,22:15,1"
    plan = publish(*busy_day(*requests, more_fleet="late,8,A,09:00,21:00,1"), 2)
    assert "no vehicle has 9 seats; the most that any has is 8" in plan.unserved[MANY]
    assert plan.unserved[MANY + 1].startswith(
        "Impossible even alone: the best placed vehicle, late, would be back 1 h 7 min"
    )


def test_filling_goes_on_to_another_vehicle_when_the_roads_refuse_the_cheapest(monkeypatch):
    problem = day(["r,B,C,08:00,08:05,1"], f"van,4,A,07:00,20:00,{MANY}\nfar,4,K,07:00,20:00,1")
    time, refused = Retimer.time, []

    def only_far(retimer, vehicle, *arguments):
        if vehicle < MANY:
            refused.append(vehicle)
            raise InfeasibleRouteError(1)
        return time(retimer, vehicle, *arguments)

    monkeypatch.setattr(Retimer, "time", only_far)
    assert [route.vehicle for route in publish(problem, [], 1).routes] == [MANY]
    assert refused == [0]


def test_filling_lets_a_route_grow_to_any_length():
    times = [f"{7 + number // 6:02}:{number % 6}5" for number in range(70)]
    requests = [f"r{number},B,C,{time},{time},1" for number, time in enumerate(times)]
    plan = publish(day(requests, "van,4,A,07:00,20:00,1"), [EMPTY], 1)
    assert (len(plan.rides), violations(plan)) == (70, [])


def test_a_day_that_is_hardly_begun_is_filled_without_timing_each_insertion(monkeypatch):
    times = [f"{8 + number % 10}:00" for number in range(2 * filling._MOST_TIMED_SINGLY)]
    requests = [f"r{number},B,D,{time},{time},1" for number, time in enumerate(times)]
    problem = day(requests, f"van,4,A,07:00,20:00,{MANY}")
    timings = count_timings(monkeypatch)
    plan = publish(problem, [], 1, shorter_arcs=False)
    assert (plan.unserved, violations(plan)) == ({}, [])
    assert len(timings) == len(plan.routes)


def test_a_rejected_booking_gets_a_reason_and_a_time():
    fleet = csv(f"{FLEET}van,4,A,07:00,20:00,{MANY}")
    dispatcher = drt.Dispatcher(line_road(), fleet=fleet, stops=LINE_STOPS, date="2026-03-02")
    dispatcher.advance("07:00")
    answer = dispatcher.book(trip("r", "BC", "22:00"))
    assert answer.reason.startswith("Impossible even alone: the best placed vehicle, van")
    assert answer.nearest_pickup.startswith("19:5")
