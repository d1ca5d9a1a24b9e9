"""The search chooses among a rider's stops, and weighs the walk against the detour."""

import pandas as pd
import pytest

import drt
from tests.towns import csv, line_road, point, stops

# A is nearer to the rider's door than B, at which the van stops anyway.
STOPS = stops(D=(0, 0), B=(2000, 0), A=(2300, 0), Z=(1000, 0))
FLEET = csv("vehicle_id,seats,depot_stop\nvan,8,D")


def day(price=None):
    lon, lat = point(2200, 0)
    requests = pd.DataFrame(
        [
            {"request_id": "walker", "origin_lon": lon, "origin_lat": lat},
            {"request_id": "other", "origin_stop": "B"},
        ]
    ).assign(destination_stop="Z", depart_at="08:00")
    return drt.build_problem(
        line_road(), requests=requests, fleet=FLEET, stops=STOPS,
        rules=drt.Rules(max_walk_metres=400), costs=drt.Costs(walk_cost_per_hour=price),
    )  # fmt: skip


def stop_of_walker(plan):
    assert plan.check() == []
    return plan.riders.set_index("request_id").origin_stop["walker"]


@pytest.mark.parametrize(("price", "stop"), [(None, "B"), (0, "B"), (600, "A")])
def test_a_rider_walks_further_only_if_that_saves_more_than_it_costs(price, stop):
    assert stop_of_walker(drt.solve(day(price), iterations=300)) == stop


def test_the_cost_includes_the_walk_to_the_chosen_stop():
    plan = drt.solve(day(10), iterations=300)
    minutes = plan.riders.set_index("request_id").walk_to_minutes["walker"]
    assert plan.summary.walk_cost[0] == pytest.approx(10 * minutes / 60, abs=0.01)
    assert plan.summary.walk_cost[0] > 0.3


def test_a_rider_is_served_at_another_stop_if_the_nearest_is_out_of_reach():
    closed = STOPS.assign(open=["", "", "08:00-08:03", ""])
    fleet = FLEET.assign(shift_start="08:00")  # The van is at A at 08:03:50.
    lon, lat = point(2200, 0)
    requests = csv("request_id,destination_stop,depart_at\nwalker,Z,08:00")
    problem = drt.build_problem(
        line_road(), requests=requests.assign(origin_lon=lon, origin_lat=lat), fleet=fleet,
        stops=closed, rules=drt.Rules(max_walk_metres=400),
    )  # fmt: skip
    plan = drt.solve(problem, iterations=300)
    assert (stop_of_walker(plan), plan.summary.served[0]) == ("B", 1)


def test_a_published_method_uses_the_nearest_stops_and_says_so():
    plan = drt.solve(day(), solver="sequential")
    assert stop_of_walker(plan) == "A"
    assert any("does not choose among stops" in note for note in plan.notes)


@pytest.mark.parametrize("way", ["keep", "warm_start"])
def test_an_earlier_plan_s_stops_are_carried_over(way):
    earlier = drt.solve(day(), iterations=300)
    assert stop_of_walker(drt.solve(day(), iterations=0, **{way: earlier})) == "B"
