"""Why a request is not served, and when it would fit. Stops are 100 s apart."""

import re

import pandas as pd

import drt
from tests.towns import HELSINKI, TRIPS, line_plan, line_problem

VAN = "vehicle_id,seats,depot_stop,shift_start,shift_end\nvan,{},A,07:00,{}"
# Two requests that go together outweigh a third that excludes both.
BUSY = (
    f"{TRIPS},passengers,max_ride_minutes\na,B,F,08:00,08:00,2,{{0}}\nb,B,F,08:00,08:00,2,{{0}}\n"
)


def reason(*tables, **rules):
    (found,) = filter(None, line_plan(*tables, **rules).riders.reason)
    return found


def test_a_full_vehicle_is_named_with_the_seats_that_it_lacks():
    found = reason(BUSY.format(60) + "c,C,D,08:03,08:04,3,", VAN.format(4, "20:00"))
    assert found.startswith(
        "No room in this plan: the best placed vehicle, van, would be 3 seats short."
    )


def test_the_rider_who_would_be_late_is_named_with_the_nearest_time():
    requests = f"{TRIPS}\na,B,C,08:00,08:00\nb,B,C,08:00,08:00\nc,D,C,07:57,07:57"
    # From D at 07:57:00, 40 s to board and 200 s to B make 08:01:00.
    assert reason(requests).replace("request b", "request a") == (
        "No room in this plan: the best placed vehicle, van, would be 1 min late to pick up "
        "request a. "
        "The nearest time that fits is 1 min earlier: vehicle van could pick it up at 07:56 "
        "and drop it off by 08:03."
    )


def test_a_ride_that_would_be_too_long_is_named():
    # Their ride takes its whole limit, and one more visit takes 40 s.
    found = reason(BUSY.format(7.5) + "c,C,D,08:02:30,08:03,1,", VAN.format(8, "20:00"))
    assert re.search("van, would keep request [ab] on board 40 s too long", found)


def test_a_request_outside_the_shift_gets_the_last_time_within_it():
    found = reason(f"{TRIPS}\nr,B,C,12:00,12:15", VAN.format(4, "10:00"))
    assert found.startswith("Impossible even alone: the best placed vehicle, van, would be back")
    # 40 s at each stop, 100 s of riding and 200 s home leave 09:53:40 as the last pickup.
    assert "is 2 h 7 min earlier: vehicle van could pick it up at 09:53 and" in found


def test_every_limit_that_the_best_placed_vehicle_misses_is_named():
    fleet = "vehicle_id,seats,depot_stop,shift_start,max_duty_minutes\nvan,4,A,08:00,5"
    found = reason(f"{TRIPS}\nr,B,C,08:00,08:01", fleet)
    assert "40 s after its pickup window closes, and would be 3 min over its duty limit" in found


def test_windows_too_far_apart_come_with_their_gap():
    found = reason("request_id,origin_stop,destination_stop,depart_at,arrive_by\nr,B,C,08:00,09:30")
    assert "its windows are 1 h apart, and its ride limit is 12 min 30 s" in found


def test_a_party_that_fits_no_vehicle_gets_no_time():
    found = reason(f"{TRIPS},passengers\nr,B,C,08:00,08:15,9")
    assert found.endswith("the most that any has is 8. No other time was found to fit.")


def test_a_request_that_a_method_overlooks_is_not_blamed_on_the_plan():
    problem = line_problem(f"{TRIPS}\na,B,F,08:00,08:00\nb,C,D,08:02,08:03")
    (found,) = filter(None, drt.solve(problem, solver="insertion-time").riders.reason)
    assert found.startswith("Left out by the solver: vehicle van could pick it up at")


def test_a_request_moved_to_its_nearest_time_is_served_in_traffic():
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf", vehicle="taxi")
    requests = pd.read_csv(HELSINKI / "requests.csv", dtype=str)
    tables = {
        "fleet": pd.read_csv(HELSINKI / "fleet.csv")[:1].assign(count=1),
        "stops": HELSINKI / "stops.csv",
    }
    plan = drt.solve(drt.build_problem(roads, requests=requests, **tables), iterations=300)
    offers = plan.riders.reason.str.extract(r"pick it up at (\S+)")[0].dropna()
    assert len(offers) > 10
    for row, pickup in offers[:3].items():
        moved = requests.copy()
        moved.loc[row, moved.filter(regex="_at$|_by$|_earliest|_latest|_windows").columns] = None
        moved.loc[row, ["pickup_earliest", "pickup_latest"]] = pickup
        moved.loc[row, "max_ride_minutes"] = str(plan.riders.max_ride_minutes[row] + 0.01)
        kept = moved[(plan.riders.status == "served") | (moved.index == row)]
        again = drt.solve(
            drt.build_problem(roads, requests=kept, **tables), warm_start=plan, iterations=0
        )
        assert set(again.riders.status) == {"served"}


def test_a_ride_before_the_shift_says_so_and_is_offered_a_whole_minute_that_fits():
    fleet = VAN.format(4, "20:00")
    found = reason(f"{TRIPS}\nr,B,C,06:00,06:15", fleet)
    assert found.startswith(
        "Impossible even alone: the best placed vehicle, van, does not start its shift until 07:00"
    )
    # The van can be at B at 07:01:40.
    assert found.endswith(
        "47 min later: vehicle van could pick it up at 07:02 and drop it off by 07:05."
    )
    assert line_plan(f"{TRIPS}\nr,B,C,07:02,07:02", fleet).riders.status[0] == "served"


def test_an_offer_keeps_its_seconds_where_no_whole_minute_fits():
    # The ride takes 480 s from the depot and back, so the pickup is from 07:01:40 to 07:01:50.
    found = reason(f"{TRIPS}\nr,B,C,06:00,06:15", VAN.format(4, "07:08:10"))
    assert "could pick it up at 07:01:40 and" in found
