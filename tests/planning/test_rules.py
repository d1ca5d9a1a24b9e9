"""Each rule, on a road where a kilometre takes 100 s, so that the times can be checked by hand.

A visit takes 30 s, and 10 s more for each passenger who gets on or off.
"""

import pytest

import drt
from tests.towns import LINE_STOPS, csv, line_plan, line_problem, seconds_between

TRIP = "request_id,origin_stop,destination_stop"


def times(plan):
    riders = plan.riders.set_index("request_id")
    return dict(
        zip(riders.index, riders[["pickup_time", "dropoff_time"]].to_numpy().tolist(), strict=True)
    )


def test_one_ride_from_depot_to_depot():
    plan = line_plan(f"{TRIP},depart_at\nr,B,D,08:00")
    assert plan.visits[["stop_id", "arrival", "departure", "load"]].to_numpy().tolist() == [
        ["A", "07:58:20", "07:58:20", 0],
        ["B", "08:00:00", "08:00:40", 1],
        ["D", "08:04:00", "08:04:40", 0],
        ["A", "08:09:40", "08:09:40", 0],
    ]
    summary = plan.summary.iloc[0]
    assert (summary.distance_km, summary.empty_share) == (6, 0.6667)
    assert summary.operating_cost == pytest.approx(50 + 6 * 0.5 + 680 / 3600 * 20, abs=0.01)


def test_a_ride_limit_runs_from_the_real_pickup():
    plan = line_plan(f"{TRIP},pickup_earliest,pickup_latest,dropoff_earliest,max_ride_minutes\n"
                     "r,B,D,08:00,10:00,09:00,4")  # fmt: skip
    assert times(plan) == {"r": ["08:56:00", "09:00:00"]}


@pytest.mark.parametrize(("limit", "served"), [("3.84", 1), ("3.83", 0)])
def test_a_ride_limit_holds_to_the_second(limit, served):
    plan = line_plan(f"{TRIP},depart_at,max_ride_minutes\nr,B,D,08:00,{limit}")
    assert plan.summary.served[0] == served


@pytest.mark.parametrize(("limit", "pooled"), [(60, 1), (16, 0)])
def test_a_long_allowed_wait_does_not_allow_a_long_detour(limit, pooled):
    requests = f"""{TRIP},pickup_earliest,pickup_latest,max_ride_minutes
        patient,B,K,08:00,11:00,{limit}
        other,C,J,08:30,08:30,13"""
    assert line_plan(requests, objective="cost").summary.pooled_share[0] == pooled


def test_waiting_happens_before_the_rider_gets_on_as_far_as_the_window_allows():
    requests = f"""{TRIP},pickup_earliest,pickup_latest,dropoff_earliest,max_ride_minutes
        r,B,D,08:00,08:45,09:00,90"""
    assert times(line_plan(requests)) == {"r": ["08:45:00", "09:00:00"]}


def test_a_later_window_is_used_when_it_spares_a_wait_on_board():
    requests = f"""{TRIP},pickup_windows,dropoff_earliest,dropoff_latest,max_ride_minutes
        r,B,D,08:00-08:15;09:00-09:15,08:50,09:30,90"""
    assert times(line_plan(requests)) == {"r": ["09:00:00", "09:04:00"]}


def test_each_leg_is_timed_at_its_own_departure():
    traffic = csv("road,time,factor\n*,07:00,3\n*,09:00,3\n*,10:00,1\n*,06:00,1")
    rides = times(line_plan(f"{TRIP},depart_at\npeak,B,D,08:00\nnoon,B,D,12:00", traffic=traffic))
    assert [seconds_between(*rides[name]) for name in ("peak", "noon")] == [40 + 600, 40 + 200]


def test_a_ride_too_long_in_the_peak_starts_once_it_has_eased():
    traffic = csv("road,time,factor\n*,08:00,3\n*,10:00,1\n*,06:00,1")
    requests = f"{TRIP},pickup_earliest,pickup_latest,max_ride_minutes\nr,B,C,08:00,10:00,4"
    pickup, dropoff = times(line_plan(requests, traffic=traffic))["r"]
    assert "08:49:00" < pickup < "08:55:00"
    assert seconds_between(pickup, dropoff) - 10 <= 240


def test_five_riders_due_at_one_moment_share_one_visit_and_one_stop_time():
    rows = "\n".join(f"r{number},B,D,08:00,08:00" for number in range(5))
    plan = line_plan(f"{TRIP},pickup_earliest,pickup_latest\n{rows}")
    visits = plan.visits.query("kind == 'stop'")[["start", "departure", "boarding", "alighting"]]
    assert visits.to_numpy().tolist() == [
        ["08:00:00", "08:01:20", 5, 0],
        ["08:04:40", "08:06:00", 0, 5],
    ]


def test_riders_get_off_before_others_get_on():
    requests = (
        f"{TRIP},pickup_earliest,pickup_latest\nin,B,C,08:00,08:00\nout,C,D,08:02:20,08:02:20"
    )
    plan = line_plan(requests, "vehicle_id,seats,depot_stop\ncar,1,A")
    assert plan.visits["stop_id"].tolist() == list("ABCDA")


def test_a_stop_is_visited_again_for_a_later_window():
    plan = line_plan(f"{TRIP},depart_at\nearly,B,C,08:00\nlate,B,C,10:00")
    assert plan.visits["stop_id"].tolist() == list("ABCBCA")


def test_a_visit_waits_for_its_stop_to_open():
    hours = LINE_STOPS.assign(open=["", "07:00-07:30;08:10-09:00", *[""] * 9])
    assert times(line_plan(f"{TRIP},depart_at\nr,B,D,08:00", stops=hours))["r"][0] == "08:10:00"


def test_arrive_by_gives_a_window_before_it():
    plan = line_plan(f"{TRIP},arrive_by\nr,B,D,09:00", window_minutes=5)
    assert times(plan) == {"r": ["08:51:00", "08:55:00"]}
    assert plan.riders["wait_minutes"].isna().all()


def test_each_party_gets_a_vehicle_with_the_places_that_it_needs():
    requests = f"{TRIP},depart_at,passengers,wheelchairs\nchair,B,D,08:00,0,1\ngroup,B,D,08:00,6,0"
    plan = line_plan(
        requests, "vehicle_id,seats,wheelchair_spaces,depot_stop\nbus,8,0,A\nvan,2,1,K"
    )
    assert plan.riders["vehicle_id"].tolist() == ["van", "bus"]
    assert seconds_between(*times(plan)["chair"]) == 30 + 120 + 200


def test_shifts_duty_limits_and_end_depots_hold():
    fleet = """vehicle_id,seats,depot_stop,end_stop,shift_start,shift_end,max_duty_minutes,count
        early,4,A,K,06:00,12:00,60,2
        late,4,A,,12:00,20:00,,1"""
    plan = line_plan(f"{TRIP},depart_at\na,B,C,07:00\nb,B,C,10:00\nc,B,C,13:00", fleet)
    assert sorted(plan.riders["vehicle_id"]) == ["early-1", "early-2", "late"]
    assert plan.visits.groupby("vehicle_id")["stop_id"].last().tolist() == ["K", "K", "A"]


def test_a_soft_drop_off_window_is_missed_at_a_price():
    requests = f"{TRIP},pickup_earliest,dropoff_latest\nr,B,D,08:00,08:02"
    assert line_plan(requests).summary.served[0] == 0
    plan = line_plan(requests, late_cost_per_minute=7, objective="cost")
    assert plan.riders["late_minutes"][0] == 2
    assert plan.summary.cost[0] - plan.summary.operating_cost[0] == pytest.approx(14)


@pytest.mark.parametrize("sharing", [True, False])
def test_sharing_can_be_forbidden(sharing):
    plan = line_plan(f"{TRIP},depart_at\na,B,D,08:00\nb,B,D,08:00", sharing=sharing)
    assert (plan.summary.served[0], plan.summary.pooled_share[0]) == (2, sharing)


def test_the_objectives_trade_vehicles_against_riders_time():
    requests = f"{TRIP},depart_at,passengers\na,B,E,08:00,4\nb,E,B,08:00,4"
    problem = line_problem(requests, "vehicle_id,seats,depot_stop,count,fixed_cost\nvan,8,A,2,5")
    cost, service = (
        drt.solve(problem, objective=one, iterations=300).summary.iloc[0]
        for one in ("cost", "service")
    )
    assert (cost.vehicles_used, service.vehicles_used) == (1, 2)
    assert cost.cost == cost.operating_cost < service.operating_cost
    assert service.wait_minutes_p95 == 0 < cost.wait_minutes_p95


def test_a_vehicles_own_prices_count():
    fleet = "vehicle_id,seats,depot_stop,cost_per_km\nnear,4,B,20\nfar,4,K,"
    assert line_plan(f"{TRIP},depart_at\nr,B,C,08:00", fleet).riders["vehicle_id"][0] == "far"


@pytest.mark.parametrize(
    ("columns", "cells", "reason"),
    [
        ("depart_at,passengers", "08:00,9", "no vehicle has 9 seats"),
        (
            "depart_at,max_ride_minutes",
            "08:00,3",
            "the direct ride is 50 s over its ride limit of 3 min",
        ),
        (
            "pickup_earliest,dropoff_latest",
            "08:00,08:03",
            "it arrives 1 min after its drop-off window",
        ),
        ("depart_at", "05:40", "shift until 06:00, and would reach its origin 7 min after its"),
        ("depart_at", "11:55", "van, would be back 5 min after its shift ends"),
    ],
)
def test_a_request_impossible_even_alone_is_told_the_limit_and_the_shortfall(
    columns, cells, reason
):
    fleet = "vehicle_id,seats,depot_stop,shift_start,shift_end\nvan,8,A,06:00,12:00"
    (given,) = line_plan(f"{TRIP},{columns}\nr,B,D,{cells}", fleet).riders["reason"]
    assert given.startswith("Impossible even alone")
    assert reason in given


def test_a_request_crowded_out_is_told_so():
    plan = line_plan(f"{TRIP},pickup_earliest,pickup_latest\na,B,C,08:00,08:00\nb,J,K,08:00,08:00")
    assert plan.riders["status"].tolist() == ["served", "unserved"]
    assert plan.riders["reason"][1].startswith("No room in this plan")


@pytest.mark.parametrize(
    ("closes", "opens", "wanted", "earliest"),
    [("09:00", "13:00", "08:47", "08:47:00"), ("09:02", "09:12", "09:03", "09:09:00")],
)
def test_a_request_just_before_or_after_a_closure_is_served(closes, opens, wanted, earliest):
    traffic = csv(f"road,time,speed_kmh\n*,{closes},0\n*,{opens},36")
    plan = line_plan(f"{TRIP},depart_at,max_ride_minutes\nr,B,D,{wanted},6", traffic=traffic)
    assert 0 <= seconds_between(earliest, times(plan)["r"][0]) < 60
    assert any("closures" in note for note in plan.notes)
