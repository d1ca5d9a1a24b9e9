"""School streets, bus gates and other access rules that hold at some hours."""

import pandas as pd
import pytest

import drt
from tests.towns import EAST, WEST, Map, csv, drive, shortcut_town, stops, takes_shortcut, trips

MONDAY, SATURDAY, CHRISTMAS = "2026-03-02", "2026-03-07", "2026-12-25"
TIMES = ("07:30", "08:20", "12:00", "15:10", "23:00")


def open_at(roads, start=WEST, end=EAST):
    """A sign for each of the times: `+` if the shortcut is taken."""
    return "".join("+" if takes_shortcut(roads, start, end, time) else "-" for time in TIMES)


@pytest.mark.parametrize(
    ("tags", "vehicle", "expected"),
    [
        ({"access:conditional": "no @ (08:00-09:00)"}, "car", "+-+++"),
        ({"motor_vehicle:conditional": "no @ Mo-Fr 8:00-9:00,15:00-16:00"}, "car", "+-+-+"),
        ({"vehicle:conditional": "permit @ (22:00-08:00)"}, "bus", "-+++-"),
        ({"access:conditional": "no @ (Sa 08:00-09:00; Mo-Fr 15:00-16:00)"}, "car", "+++-+"),
        ({"access:conditional": "no @ (07:00-19:00); yes @ (11:00-13:00)"}, "car", "--+-+"),
        ({"access": "no", "motorcar:conditional": "yes @ (10:00-14:00)"}, "car", "--+--"),
        ({"motor_vehicle:conditional": "no @ (07:00-19:00)", "psv": "yes"}, "car", "----+"),
        ({"motor_vehicle:conditional": "no @ (07:00-19:00)", "psv": "yes"}, "bus", "+++++"),
        ({"access:conditional": "no @ (07:00-10:00 AND weight>3.5)"}, "car", "+++++"),
        ({"access:conditional": "no @ (07:00-10:00 AND weight>3.5)"}, "bus", "--+++"),
        ({"maxweight:conditional": "3.5 @ (22:00-06:00)"}, "bus", "++++-"),
        ({"hgv:conditional": "no @ (07:00-19:00)"}, "bus", "+++++"),
        ({"motor_vehicle:conditional": "destination @ (07:00-10:00)"}, "car", "--+++"),
        ({"oneway:conditional": "-1 @ (07:00-10:00)"}, "car", "--+++"),
    ],
)
def test_a_conditional_rule_holds_at_its_hours(tmp_path, tags, vehicle, expected):
    assert open_at(shortcut_town(tmp_path, **tags).load(vehicle=vehicle)) == expected


def test_a_conditional_rule_may_hold_in_one_direction(tmp_path):
    tags = {"motor_vehicle:backward:conditional": "no @ (08:00-09:00)"}
    roads = shortcut_town(tmp_path, **tags).load()
    assert (open_at(roads), open_at(roads, EAST, WEST)) == ("+++++", "+-+++")


def test_a_gate_closes_at_its_hours_and_both_its_sides_are_still_served(tmp_path):
    town = shortcut_town(tmp_path)
    town.node((500, 0), barrier="gate", **{"access:conditional": "no @ (08:00-11:00)"})
    roads = town.load()
    assert open_at(roads) == "+-+++"
    table = stops(kerb=(400, -5), east=(1100, 0))
    matrix = drt.travel_matrix(roads, table, start="08:20", end="08:20")
    assert matrix.metres[0, 1, 0] == pytest.approx(100 + 500 + 3100, abs=6)


def test_a_rising_bollard_keeps_the_hours_of_its_road(tmp_path):
    town = shortcut_town(tmp_path, motor_vehicle__conditional="no @ (08:00-09:00)")
    town.node((500, 0), barrier="bollard", bollard="rising")
    assert open_at(town.load()) == "+-+++"


def test_hours_for_destinations_only_still_serve_the_places_on_the_road(tmp_path):
    town = shortcut_town(tmp_path, motor_vehicle__conditional="destination @ (07:00-10:00)")
    roads = town.load()
    for ends in ((WEST, (600, 0)), ((600, 0), WEST)):
        assert drive(roads, *ends, "08:00") == drive(roads, *ends, "12:00")


@pytest.mark.parametrize(
    ("hours", "closed_on"),
    [
        ("Mo-Fr 08:00-09:00", {None, MONDAY, CHRISTMAS}),
        ("Mo-Fr 08:00-09:00; PH off", {None, MONDAY}),
        ("Sa,Su,PH", {SATURDAY, CHRISTMAS}),
        ("2026 Mar 05-2026 Mar 08", {SATURDAY}),
    ],
)
def test_weekdays_holidays_and_dates_count(tmp_path, hours, closed_on):
    town = shortcut_town(tmp_path, access__conditional=f"no @ ({hours})")
    days = None, MONDAY, SATURDAY, CHRISTMAS
    assert {day for day in days if open_at(town.load(date=day))[1] == "-"} == closed_on


@pytest.mark.parametrize(("date", "metres"), [(MONDAY, 3200), (SATURDAY, 1200)])
def test_the_command_line_takes_the_date(tmp_path, run, date, metres):
    shortcut_town(tmp_path, access__conditional="no @ (Mo-Fr 10:00-14:00)").load()
    trips((WEST, EAST)).to_csv("trips.csv", index=False)
    assert run(f"route --roads town.osm --trips trips.csv --date {date} --out routed.csv")[0] == 0
    assert pd.read_csv("routed.csv")["predicted_metres"][0] == pytest.approx(metres, abs=5)


def test_a_night_service_keeps_the_rules_of_the_next_morning(tmp_path):
    roads = shortcut_town(tmp_path, access__conditional="no @ (Su)").load(date=SATURDAY)
    assert [takes_shortcut(roads, departure=time) for time in ("23:00", "25:00")] == [True, False]


def test_closures_and_traffic_hold_together(tmp_path):
    traffic = csv("road,time,factor\n*,06:00,1\n*,18:00,3")
    plain = shortcut_town(tmp_path).load(traffic)
    timed = shortcut_town(tmp_path, access__conditional="no @ (08:00-09:00)").load(traffic)
    for time in ("07:30", "09:00", "17:00"):
        assert drive(timed, WEST, EAST, time) == drive(plain, WEST, EAST, time)


@pytest.mark.parametrize("condition", ["snow", "winter", '"market days"', "8 to 9", ""])
def test_a_condition_that_cannot_be_read_is_counted(tmp_path, condition):
    roads = shortcut_town(tmp_path, access__conditional=f"no @ ({condition})").load()
    assert takes_shortcut(roads)
    assert any(note.startswith("1 roads and gates, such as way/1,") for note in roads.notes)


FLEET = "vehicle_id,seats,depot_stop,shift_start,shift_end\nvan,4,west,06:00,20:00"
STOPS = stops(west=WEST, east=EAST)


def day(roads, times="08:20", **options):
    rows = "".join(f"\nr{time},west,east,{time}" for time in times.split())
    requests = csv(f"request_id,origin_stop,destination_stop,depart_at{rows}")
    return drt.build_problem(roads, requests=requests, fleet=csv(FLEET), stops=STOPS, **options)


@pytest.mark.parametrize("closure", ["no", "destination"])
@pytest.mark.parametrize(("date", "km"), [(MONDAY, 3.2), (SATURDAY, 1.2), (None, 3.2)])
def test_a_day_is_planned_simulated_and_driven_by_the_rules_of_its_date(
    tmp_path, date, km, closure
):
    town = shortcut_town(tmp_path, access__conditional=f"{closure} @ (Mo-Fr 07:00-10:00)")
    roads = town.load()
    problem = day(roads, date=date)
    planned = drt.solve(problem, iterations=20)
    for plan in (planned, drt.simulate(problem), drt.drive(planned, roads)):
        assert plan.summary["distance_km"].item() == pytest.approx(2 * km, abs=0.02)
        assert plan.check() == []
        assert any("1 roads have access rules by hour or date" in note for note in plan.notes)


@pytest.mark.parametrize("source", ["map", "traffic"])
def test_waiting_for_the_only_bridge_is_no_part_of_the_ride_limit(tmp_path, source):
    town = Map(tmp_path)
    town.way((400, 0), (600, 0), access__conditional="no @ (09:00-13:00)" * (source == "map"))
    town.way((-200, 0), (400, 0))
    town.way((600, 0), (1200, 0))
    closed = csv("road,time,factor,speed_kmh\nway/1,09:00,,0\nway/1,13:00,1,")
    plan = drt.solve(
        day(town.load(closed if source == "traffic" else "none"), "09:10 12:50"), iterations=20
    )
    early, late = plan.riders.itertuples()
    assert (early.status, late.status) == ("unserved", "served")
    assert "because way/1 is closed until 13:00" in early.reason
    assert max(early.direct_minutes, late.direct_minutes) < 4
    assert plan.check() == []


def test_a_vehicle_turns_round_where_the_road_ahead_is_closed(tmp_path):
    town = Map(tmp_path)
    town.way((-200, 0), (500, 0))
    closed = town.way((500, 0), (1000, 0))
    roads = town.load(
        csv(f"road,time,factor,speed_kmh\nway/{closed},08:00,,0\nway/{closed},12:00,1,")
    )
    matrix = drt.travel_matrix(roads, stops(kerb=(400, -5), west=WEST), start="08:20", end="08:20")
    assert matrix.metres[0, 1, 0] == pytest.approx(700, abs=2)


@pytest.mark.parametrize(("on_the_way", "step"), [(True, 60), (False, 900)])
def test_only_a_closure_on_somebodys_way_shortens_the_steps_of_the_matrix(
    tmp_path, on_the_way, step
):
    closure = {"access__conditional": "no @ (08:00-09:00)"}
    town = shortcut_town(tmp_path, **closure if on_the_way else {})
    town.way((0, 1000), (0, 1500), **closure)
    departures = day(town.load("weekday")).graph.matrix.departures
    assert departures[1] - departures[0] == step


def test_promises_hold_at_new_addresses_whose_road_closes_between_two_departures(tmp_path):
    town = shortcut_town(tmp_path, access__conditional="no @ (08:07-09:00)")
    depot = stops(west=WEST)
    dispatcher = drt.Dispatcher(town.load("weekday"), fleet=csv(FLEET), stops=depot, date=MONDAY)
    booking = trips((WEST, EAST)).iloc[0].to_dict()
    times = {"pickup_earliest": "08:07", "pickup_latest": "08:08"}
    answer = dispatcher.book({"request_id": "r", **booking, **times})
    plan = dispatcher.finish()
    assert plan.riders["dropoff_time"][0] <= answer.dropoff_time
    assert plan.check() == []
