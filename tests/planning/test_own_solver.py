"""`drt.solve(solver=function)`, mostly on the straight road, where a kilometre takes 100 s."""

import math
from functools import partial

import numpy as np
import pytest

import drt
from tests.towns import HELSINKI, ONE_VAN, TRIPS, TWO_VANS, csv, line_problem, stories

TWO = f"{TRIPS}\na,B,E,08:00,08:15\nb,C,D,08:00,08:15"
VAN = "vehicle_id,seats,depot_stop"


def solved(routes, requests=TWO, fleet=ONE_VAN, **rules):
    return drt.solve(line_problem(requests, fleet, **rules), solver=lambda _: routes)


def view_of(problem, **options):
    views = []
    drt.solve(problem, solver=lambda view: views.append(view) or {}, **options)
    return views[0]


def routes_of(plan):
    return {
        vehicle: [word[1:] for word in story.split()] for vehicle, story in stories(plan).items()
    }


def test_the_routes_are_timed_as_given_and_nothing_is_filled_in():
    plan = solved({"second": ("a", "a")}, fleet=TWO_VANS)
    assert (stories(plan), plan.check()) == ({"second": "+a -a"}, [])
    assert plan.riders.dropoff_time[0] == "08:05:40"
    assert plan.riders.reason[1].startswith("Left out by the solver: vehicle")
    assert not any("taken off" in note for note in plan.notes)


def test_the_view_is_in_seconds_and_metres():
    view = view_of(line_problem(TWO), seed=7, time_limit=3)
    b = view.requests.loc["b"]
    assert (b.origin_stop, b.pickup_latest, b.direct_metres) == ("C", 8.25 * 3600, 1000)
    assert b.dropoff_latest == b.pickup_latest + b.boarding_seconds + b.max_ride_seconds
    assert view.vehicles.loc["van", ["depot_stop", "seats"]].tolist() == ["A", 8]
    assert set(view.stops.index) == set("ABCDE")
    assert (view.seed, view.time_limit, view.rules.visit_seconds) == (7, 3, 30)
    assert view.travel("A", "C", 0) == (200, 2000)
    seconds, _ = view.travel([["A"], ["E"]], view.requests.origin_stop, 8 * 3600)
    assert seconds.tolist() == [[100, 200], [300, 200]]


def test_travel_follows_the_traffic():
    traffic = csv("road,time,factor\n*,00:00,1\n*,06:00,1\n*,07:00,2\n*,10:00,2\n*,11:00,1")
    view = view_of(line_problem(f"{TWO}\nearly,B,C,05:00,05:15", traffic=traffic))
    seconds, _ = view.travel("A", "C", [5 * 3600, 8 * 3600])
    assert seconds == pytest.approx([200, 400], abs=3)


@pytest.mark.parametrize(
    ("trip", "told"),
    [
        (("A", "Z", 0), "no stop 'Z'"),
        (("A", "B", "08:00"), "seconds since midnight"),
        (("A", "B", math.nan), "seconds since midnight"),
        ((["A", "B"], ["A", "B", "C"], 0), "shapes"),
    ],
)
def test_a_faulty_drive_gets_a_clear_error(trip, told):
    with pytest.raises(drt.InputError, match=told):
        view_of(line_problem(TWO)).travel(*trip)


def test_a_route_costs_what_its_plan_does():
    view = view_of(line_problem(TWO))
    route = ["a", "b", "b", "a"]
    cost = solved({"van": route}).summary.cost[0]
    assert view.route_cost("van", route) == pytest.approx(cost, abs=0.01)
    assert view.route_cost("van", []) == 0


ONE = f"{TRIPS}\na,B,E,08:00,08:15"
BROKEN_RULES = {
    "no room for it beside a": ("abba", TWO, f"{VAN}\nvan,1,A"),
    "may not share the vehicle with a": (
        "abba", f"{TRIPS},private\na,B,E,08:00,08:15,1\nb,C,D,08:00,08:15,0", ONE_VAN,
    ),
    "lacks the room, a skill": ("aa", f"{TRIPS},passengers\na,B,E,08:00,08:15,9", ONE_VAN),
    "it requires vehicle other": (
        "aa", f"{TRIPS},required_vehicle\na,B,E,08:00,08:15,other", f"{VAN}\nvan,8,A\nother,8,A",
    ),
    "its pickup would be after 08:05:00": ("aabb", f"{ONE}\nb,C,D,08:00,08:05", ONE_VAN),
    "the ride of a cannot be kept to its limit of 6 min": (
        "abba", f"{TRIPS},max_ride_minutes\na,B,E,08:00,08:15,6\nb,C,D,08:00,08:15,", ONE_VAN,
    ),
    "end of its shift, at 08:07:00": ("aa", ONE, f"{VAN},shift_end\nvan,8,A,08:07"),
    "duty would be longer": ("aa", ONE, f"{VAN},max_duty_minutes\nvan,8,A,10"),
    "longer than the vehicle's range": ("aa", ONE, f"{VAN},range_km\nvan,8,A,7"),
    "breaks do not fit": (
        "aa", ONE, f"{VAN},break_minutes,break_windows\nvan,8,A,60,07:50-07:55",
    ),
}  # fmt: skip


@pytest.mark.parametrize("rule", BROKEN_RULES)
def test_a_request_with_which_a_rule_breaks_is_taken_off_and_says_so(rule):
    route, *tables = BROKEN_RULES[rule]
    assert view_of(line_problem(*tables)).route_cost("van", list(route)) == math.inf
    plan = solved({"van": list(route)}, *tables)
    (rider,) = plan.riders.query("status != 'served'").itertuples()
    assert rider.reason.startswith("Taken off the solver's route for vehicle van: ")
    assert rule in rider.reason
    assert plan.notes[-1].startswith(f"Request {rider.request_id} was taken off")
    assert plan.check() == []


def test_half_a_journey_is_taken_off():
    plan = solved({"van": ["a", "a"]}, f"{TRIPS},return_at\na,B,E,08:00,08:15,12:00")
    assert "its journey is served whole or not at all" in plan.riders.reason[0]
    assert (plan.summary.served[0], plan.check()) == (0, [])


def test_the_driver_gets_a_break():
    fleet = f"{VAN},break_minutes,break_windows\nvan,8,A,30,09:00-09:30"
    plan = solved({"van": list("aabb")}, f"{ONE}\nb,C,D,11:00,11:15", fleet)
    assert (plan.summary.served[0], plan.check()) == (2, [])
    assert "break" in plan.visits.kind.tolist()


@pytest.mark.parametrize(("opens", "visits"), [("08:00", 1), ("08:20", 2), ("09:00", 2)])
def test_steps_at_one_stop_share_a_visit_unless_that_breaks_a_rule(opens, visits):
    """At 08:20 the windows overlap, but c's pickup holds a on board for too long."""
    requests = f"""{TRIPS},max_ride_minutes
        a,B,E,08:00,08:15,10\nc,C,D,08:00,08:03,\nb,E,F,{opens},09:15,"""
    plan = solved({"van": list("accabb")}, requests)
    assert (plan.summary.served[0], plan.visits.stop_id.tolist().count("E")) == (3, visits)


@pytest.mark.parametrize(
    ("routes", "told"),
    [
        (None, "It is None. Return a dictionary"),
        ([["a", "a"]], "Return a dictionary"),
        ({"bus": []}, "no vehicle 'bus'"),
        ({"first": "aa"}, "no list of request ids"),
        ({"first": {"a"}}, "no list of request ids"),
        ({"first": None}, "no list of request ids"),
        ({"first": [0, 0]}, "no request 0.*such as 'a'"),
        ({"first": [["a"], ["a"]]}, "no request"),
        ({"first": ["a"]}, "has request a once"),
        ({"first": ["a"] * 4}, "has request a 4 times"),
        ({"first": ["a", "a"], "second": ["a", "a"]}, "both first and second"),
    ],
)
def test_a_malformed_result_gets_a_clear_error(routes, told):
    with pytest.raises(drt.InputError, match=f"The result of <lambda>: .*{told}"):
        solved(routes, fleet=TWO_VANS)


@pytest.mark.parametrize("error", [KeyError("own"), drt.InputError("own"), KeyboardInterrupt()])
def test_a_solvers_own_exception_passes_through(error):
    def broken(_):
        raise error

    with pytest.raises(type(error)) as raised:
        drt.solve(line_problem(TWO), solver=broken)
    assert raised.value is error


@pytest.mark.parametrize("option", ["iterations", "patience", "parameters", "warm_start", "keep"])
def test_an_option_that_a_function_is_not_given_is_refused(option):
    plan = solved({})
    value = {"parameters": {"depth": 2}, "warm_start": plan, "keep": plan}.get(option, 5)
    with pytest.raises(drt.InputError, match="Leave"):
        drt.solve(line_problem(TWO), solver=lambda _: {}, **{option: value})


def test_changing_the_tables_changes_no_rule():
    def meddle(view, route):
        view.vehicles["seats"] = 8
        return {"van": np.array(route)}

    problem = line_problem(TWO, f"{VAN}\nvan,1,A")
    plan = drt.solve(problem, solver=partial(meddle, route=list("abba")))
    assert (plan.summary.served[0], plan.summary.solver[0]) == (1, "meddle")


def test_the_default_solvers_routes_hold_when_given_by_id():
    tables = {name: HELSINKI / f"{name}.csv" for name in ("requests", "fleet", "stops")}
    problem = drt.build_problem(
        drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi"), **tables
    )
    plan = drt.solve(problem, iterations=300)
    again = drt.solve(problem, solver=lambda _: routes_of(plan))
    assert (routes_of(again), again.check()) == (routes_of(plan), [])


def test_a_benchmark_file_keeps_its_units_and_its_objective(tmp_path):
    (tmp_path / "tiny").write_text(
        "2 10 1\n0 0 0 0 0 1000 0 0 0\n1 3 0 1 0 100 5 0 2\n2 3 4 -1 0 100 5 1 0\n"
    )
    problem = drt.read_instance(tmp_path / "tiny")
    view = view_of(problem)
    vehicle = view.vehicles.index[0]
    route = [view.requests.index[0]] * 2
    assert view.route_cost(vehicle, route) == pytest.approx(view.vehicles.fixed_cost.iloc[0] + 12)
    plan = drt.solve(problem, solver=lambda _: {vehicle: route})
    assert (plan.summary.distance_km[0], plan.check()) == (12, [])
