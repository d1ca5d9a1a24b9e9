"""Each service rule by itself, on the straight road, where a kilometre takes 100 s."""

from dataclasses import replace

import pytest

import drt
from drt.model.service_rules import rules_in_use
from drt.solvers.registry import SOLVERS
from tests.towns import (
    TRIPS,
    TWO_VANS,
    line_plan,
    line_problem,
    line_road,
    seconds_between,
    stories,
)

VAN = "vehicle_id,seats,depot_stop"
LUNCH = f"{VAN},break_minutes,break_windows\nvan,8,A,30,11:00-11:30"
AT = "request_id,origin_stop,destination_stop,depart_at"


def hourly(first, last):
    return AT + "".join(f"\nr{hour},B,K,{hour}:00" for hour in range(first, last + 1))


def every_half_hour(hours):
    times = (f"{8 + half // 2}:{30 * (half % 2):02d}" for half in range(2 * hours))
    return AT + "".join(f"\nr{n},{'BK'[n % 2]},{'KB'[n % 2]},{at}" for n, at in enumerate(times))


def breaks(plan):
    return plan.visits.query("kind == 'break'")


def reasons(plan):
    return plan.riders.set_index("request_id").reason.to_dict()


def served(plan):
    return plan.riders.query("status == 'served'").request_id.tolist()


def test_a_break_starts_in_its_window_with_the_vehicle_empty():
    plan = line_plan(f"{TRIPS}\na,B,D,10:30,10:40\nb,F,G,12:00,12:10", LUNCH)
    (row,) = breaks(plan).itertuples()
    assert "11:00:00" <= row.start <= "11:30:00"
    assert (seconds_between(row.start, row.departure), row.load) == (1800, 0)


@pytest.mark.parametrize(("time", "leaves"), [("10:00", "09:58:20"), ("11:25", "11:30:00")])
def test_a_break_may_lie_before_or_after_the_duty(time, leaves):
    plan = line_plan(f"{AT}\na,B,D,{time}", LUNCH)
    assert (len(breaks(plan)), plan.vehicles.departure[0]) == (0, leaves)


def test_a_ride_that_leaves_no_time_for_the_break_is_refused_with_that_reason():
    rides = f"{TRIPS}\na,B,D,10:50,10:50\nb,D,K,11:20,11:20\nc,K,B,11:40,11:40"
    plan = line_plan(rides, LUNCH)
    assert len(served(plan)) == 2
    assert "would leave its driver no time for a break" in "".join(reasons(plan).values())


def test_a_break_is_taken_before_or_after_a_drive_as_its_window_needs():
    rides = f"{TRIPS}\na,A,B,10:50,10:50\nb,K,J,11:50,11:50"
    windows = {"10:50-10:55": "B", "11:15-11:20": "K"}
    for window, stop in windows.items():
        plan = line_plan(rides, LUNCH.replace("11:00-11:30", window))
        assert (served(plan), breaks(plan).stop_id.tolist()) == (["a", "b"], [stop])


def test_no_stretch_of_work_is_longer_than_the_limit():
    free = line_plan(every_half_hour(8))
    assert free.vehicles.longest_work_minutes[0] > 450
    assert any("max_work_minutes = 360" in note for note in free.notes)
    plan = line_plan(every_half_hour(8), TWO_VANS, max_work_minutes=120)
    assert len(served(plan)) == 16
    assert plan.vehicles.longest_work_minutes.max() <= 120
    assert not any("max_work_minutes" in note for note in plan.notes)


def test_standing_empty_for_half_an_hour_is_a_pause_even_without_a_rule():
    plan = line_plan(AT + "".join(f"\nr{hour},B,C,{hour}:00" for hour in range(8, 18)))
    assert plan.summary.longest_work_minutes[0] < 10
    assert not any("six hours" in note for note in plan.notes)


def test_a_split_shift_is_a_long_break():
    fleet = f"{VAN},break_minutes,break_windows\nvan,8,A,240,10:00-10:30"
    assert served(line_plan(hourly(9, 15), fleet)) == ["r9", "r10", "r15"]


@pytest.mark.parametrize(
    ("columns", "cells", "reason"),
    [
        ("needs", "Lift; oxygen", "no vehicle has `lift`"),
        ("needs", "oxygen;seat belt", "no vehicle has `oxygen` and `seat belt`"),
        ("load_luggage", "5", "no vehicle has room for 5 luggage; the most that any has is 4."),
        ("load_stretchers", "1", "no vehicle has room for stretchers. "),
        (
            "required_vehicle,load_stretchers",
            "second,1",
            "which does not have room for stretchers. ",
        ),
        ("required_vehicle,needs", "second,oxygen", "vehicle second, which lacks `oxygen`."),
        (
            "passengers,load_luggage",
            "3,1",
            "no vehicle has 3 seats and room for 1 luggage at once.",
        ),
        ("required_vehicle,passengers", "first,3", "first, which does not have 3 seats; it has 2."),
        ("needs,passengers", "oxygen,3", "no vehicle with `oxygen` has 3 seats"),
    ],
)
def test_what_no_vehicle_offers_is_named(columns, cells, reason):
    equipment = "skills,capacity_luggage,capacity_stretchers"
    fleet = f"{VAN},{equipment}\nfirst,2,A,oxygen,4,0\nsecond,8,A,seat belt,0,0"
    assert reason in reasons(line_plan(f"{AT},{columns}\na,B,D,08:00,{cells}", fleet))["a"]


def test_a_required_vehicle_that_has_been_taken_out_of_the_fleet_is_named():
    fleet = f"{VAN}\nfirst,8,A\nsecond,8,A"
    problem = line_problem(f"{AT},required_vehicle\na,B,D,08:00,second", fleet)
    plan = drt.solve(replace(problem, vehicles=problem.vehicles[:1]), iterations=10)
    assert "it requires vehicle second, which is not in service" in reasons(plan)["a"]


@pytest.mark.parametrize(
    ("column", "cell"), [("needs", "lift"), ("load_luggage", "1"), ("required_vehicle", "far")]
)
def test_a_request_gets_the_vehicle_that_suits_it_however_far_that_is(column, cell):
    fleet = f"{VAN},skills,capacity_luggage\nnear,8,A,,\nfar,8,K,LIFT,2"
    assert stories(line_plan(f"{AT},{column}\na,B,D,08:00,{cell}", fleet)) == {"far": "+a -a"}


@pytest.mark.parametrize(
    ("columns", "first", "second", "blocker"),
    [
        ("private", "yes", "no", "share the ride of request a, which is private"),
        ("load_luggage", "2", "1", "lack room for 1 luggage"),
        ("wheelchairs,passengers", "1,0", "0,3", "be 1 seat short"),
    ],
)
def test_parties_that_may_not_ride_together_ride_in_turn(columns, first, second, blocker):
    fleet = f"{VAN},wheelchair_spaces,seats_per_wheelchair,capacity_luggage\nvan,4,A,1,2,2"
    rides = f"{TRIPS},{columns}\na,B,E,08:00,08:00,{first}\nb,C,D,08:00,08:30,{second}"
    assert stories(line_plan(rides, fleet)) == {"van": "+a -a +b -b"}
    assert blocker in "".join(reasons(line_plan(rides.replace("08:30", "08:05"), fleet)).values())


def test_a_vehicle_drives_no_further_than_its_range():
    rides = f"{AT}\na,B,E,08:00\nb,B,C,09:00\nc,B,K,10:00"
    plan = line_plan(rides, f"{VAN},range_km\nvan,8,A,8")
    assert len(served(plan)) == 1
    assert "drive 12.0 km more than its range" in reasons(plan)["c"]
    assert served(line_plan(rides, f"{VAN},range_km\nvan,8,A,10")) == ["a", "b"]


def test_one_request_of_a_higher_priority_outweighs_any_number_of_lower_ones():
    low = "".join(f"\nlow{number},B,C,08:00,08:05," for number in range(8))
    rides = f"{TRIPS},priority{low}\nhigh,K,J,08:00,08:05,1"
    assert served(line_plan(rides)) == ["high"]
    earlier = line_plan(rides.replace("08:05,1", "08:05,-1"))
    assert len(served(earlier)) == 8
    assert served(drt.solve(line_problem(rides), warm_start=earlier, iterations=3000)) == ["high"]


def test_return_at_adds_the_way_back():
    riders = line_plan(f"{AT},return_at\na,B,D,08:00,15:30\nb,C,E,09:00,").riders
    assert riders.request_id.tolist() == ["a", "a-return", "b"]
    assert riders.loc[1, ["origin_stop", "pickup_time"]].tolist() == ["D", "15:30:00"]


def test_nobody_is_taken_out_who_cannot_be_brought_home():
    plan = line_plan(f"{AT},return_at\na,B,D,08:00,15:30", f"{VAN},shift_end\nvan,8,A,12:00")
    assert served(plan) == []
    assert "its return at 15:30 does not fit" in reasons(plan)["a"]
    assert "after its shift ends" in reasons(plan)["a-return"]


@pytest.mark.parametrize("shift_start", ["07:00", "08:40"])
def test_the_rides_of_a_journey_keep_their_order_where_their_windows_overlap(shift_start):
    # The later ride lies on the way to the earlier one.
    rides = f"{TRIPS},journey_id\nback,B,C,08:01,09:10,j\nout,D,E,08:00,09:00,j"
    plan = line_plan(rides, f"{VAN},shift_start\nvan,8,A,{shift_start}", objective="cost")
    assert stories(plan) == {"van": "+out -out +back -back"}


def test_a_journey_whose_ride_has_several_windows_is_tried_with_other_turns():
    # The van starts too late for the half of the overlap that first goes to the outward ride.
    rides = """request_id,origin_stop,destination_stop,pickup_windows,journey_id
        out,D,E,08:00-08:10;08:20-08:30;08:45-09:00,j
        back,B,C,08:01-08:15;08:25-08:35;08:40-09:10,j"""
    plan = line_plan(rides, f"{VAN},shift_start\nvan,8,A,08:40")
    assert stories(plan) == {"van": "+out -out +back -back"}


def test_a_partys_own_boarding_time_counts_at_both_ends():
    visits = line_plan(f"{AT},boarding_minutes\na,B,D,08:00,4").visits.query("kind == 'stop'")
    assert list(map(seconds_between, visits.start, visits.departure)) == [270, 270]


def test_a_margin_lengthens_the_drives_that_are_planned_and_not_those_that_are_driven():
    plain, plan = (line_plan(f"{AT}\na,B,D,08:00", drive_margin_percent=by) for by in (0, 25))
    assert seconds_between(plan.visits.departure[1], plan.visits.arrival[2]) == 250
    assert plan.riders.max_ride_minutes[0] == plain.riders.max_ride_minutes[0]
    driven = drt.drive(plan, line_road()).visits
    assert seconds_between(driven.departure[1], driven.arrival[2]) == 200


RULED = {
    "private": (f"{AT},private\na,B,E,08:00,yes\nb,C,D,08:00,", TWO_VANS, {}),
    "load_": (
        f"{AT},load_bags\na,B,E,08:00,2\nb,C,D,08:00,1",
        f"{VAN},capacity_bags,count\nv,8,A,2,2", {},
    ),
    "seats_per": (
        f"{AT},wheelchairs\na,B,E,08:00,1\nb,C,D,08:00,0",
        f"{VAN},wheelchair_spaces,seats_per_wheelchair,count\nv,3,A,1,2,2", {},
    ),
    "skills": (f"{AT},needs\na,B,E,08:00,lift", f"{VAN},skills\nv,8,A,\nw,8,K,lift", {}),
    "required": (f"{AT},required_vehicle\na,B,E,08:00,second\nb,C,D,08:00,", TWO_VANS, {}),
    "range": (hourly(8, 9), f"{VAN},range_km,count\nv,8,A,25,2", {}),
    "break_": (hourly(10, 12), LUNCH, {}),
    "max_work": (every_half_hour(2), TWO_VANS, {"max_work_minutes": 60}),
    "priorit": (f"{AT},priority\na,B,E,08:00,1\nb,C,D,08:00,", TWO_VANS, {}),
    "journey": (f"{AT},return_at\na,B,E,08:00,10:00", TWO_VANS, {}),
}  # fmt: skip


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_method_keeps_each_rule_or_refuses_it_by_name(solver):
    for name, (requests, fleet, rules) in RULED.items():
        problem = line_problem(requests, fleet, **rules)
        if rules_in_use(problem) <= SOLVERS[solver].supports:
            plan = drt.solve(problem, solver=solver, iterations=30)
            assert (plan.check(), plan.summary.served[0] > 0) == ([], True)
        else:
            with pytest.raises(drt.InputError, match=f"The {solver} solver cannot take .*{name}"):
                drt.solve(problem, solver=solver, iterations=30)
