"""A layer of polygons as the service: zones, hours, notice and the zones of vehicles."""

import geopandas as gpd
import pytest
import shapely

import drt
from drt.planning.plan import timetable_of
from tests.towns import (
    LINE_STOPS,
    TRIPS,
    csv,
    line_day,
    line_dispatcher,
    line_plan,
    line_road,
    point,
    stories,
    trip,
)
from tests.zones.services import AT, EAST, WEST, box, dispatcher, layer, planned, problem, reasons

HOURS = {"open": ["07:00-12:00", "09:00-19:00"]}
ZONED_VANS = "vehicle_id,seats,depot_stop,zones\nnear,8,A,east\nfar,8,K,west"


def test_a_ride_may_stay_in_a_zone_or_go_to_another():
    plan = planned(f"{AT}\nin,B,D,08:00\nacross,B,H,10:00", layer())
    assert reasons(plan) == {"in": "", "across": ""}


def test_a_request_outside_is_told_which_end_and_how_far():
    found = reasons(planned(f"{AT}\na,E,B,08:00\nb,B,K,08:00\nc,F,J,08:00", layer()))
    assert found["a"] == (
        "Outside the service area: its origin is 500 m outside zone west, which is the nearest."
    )
    assert "its destination is 1,500 m outside zone east" in found["b"]
    assert "origin is 500 m outside zone east, which is the nearest, and its dest" in found["c"]


def test_a_hole_is_outside_its_zone():
    zones = layer(geometry=[WEST - shapely.Point(point(2000)).buffer(0.001), EAST])
    assert (
        "its origin is 84 m outside zone west" in reasons(planned(f"{AT}\na,C,B,08:00", zones))["a"]
    )


def test_each_end_must_lie_in_the_hours_of_its_own_zone():
    requests = f"{AT},arrive_by\nlate,B,H,13:00,\nearly,B,H,,08:00\nfine,H,G,13:00,"
    found = reasons(planned(requests, layer(**HOURS)))
    assert found["late"] == (
        "Outside the service hours: from zone west to zone east the service picks up 07:00-12:00, "
        "and its pickup is wanted 13:00-13:15."
    )
    assert "drops off 09:00-19:00, and its drop-off is wanted 07:45-08:00" in found["early"]
    assert found["fine"] == ""


def test_a_request_partly_within_the_hours_has_its_windows_cut():
    plan = planned(f"{AT}\na,B,D,06:50", layer(**HOURS))
    request = timetable_of(plan).requests[0]
    assert request.pickup_windows == ((7 * 3600, 7 * 3600 + 300),)
    assert plan.riders.pickup_time[0] == "07:00:00"
    # The closing time is no time that the rider wanted, so it adds no disutility.
    assert plan.riders.disutility_minutes[0] == 0


def test_a_ride_that_cannot_end_before_closing_time_is_told_so():
    found = reasons(planned(f"{AT}\na,B,D,11:59", layer(**HOURS)))
    assert "after the service there ends at 12:00. The nearest time" in found["a"]


def test_a_ride_whose_other_end_is_closed_for_too_long_is_told_so():
    requests = f"{AT},arrive_by\na,B,H,07:00,\nb,B,H,,15:00"
    found = reasons(planned(requests, layer(**HOURS)))
    assert "the service at its destination starts 1 h 45 min after its pickup window" in found["a"]
    assert "the service at its origin ends 2 h 45 min before its drop-off window" in found["b"]


def test_zones_hold_on_a_matrix_in_place_of_roads():
    day = drt.build_problem(
        matrix=drt.travel_matrix(line_road(), LINE_STOPS, start="08:00", end="09:00"),
        stops=LINE_STOPS,
        requests=csv(f"{AT}\na,B,D,08:00\nb,B,K,08:00"),
        fleet=csv(ZONED_VANS),
        service=layer(),
    )
    assert [(one.id, one.zones) for one in day.requests] == [("a", ("west",))]
    assert day.set_aside[0].reason.startswith("Outside the service area")


def test_a_sound_layer_gives_no_note():
    notes = problem(f"{AT}\na,B,D,08:00", layer(name=["W", "E"], **HOURS)).notes
    assert not [note for note in notes if "service layer" in note]


def test_night_hours_cover_the_small_hours_of_the_same_date():
    zones = layer(open=["22:00-02:00", ""])
    found = reasons(planned(f"{AT}\na,B,D,01:00\nb,B,D,03:00\nc,B,D,12:00\nd,B,D,25:00", zones))
    assert [name for name, why in found.items() if not why] == ["a", "d"]


def test_notice_counts_from_the_booking_and_cuts_the_window():
    requests = f"{AT},booked_at\nlate,B,D,08:00,07:30\ncut,B,D,09:00,08:10\nahead,B,D,10:00,"
    plan = planned(requests, layer(notice_minutes=[60, None]))
    assert reasons(plan) == {
        "late": "Booked too late: zone west needs 60 min of notice. It was booked at 07:30, which "
        "allows no pickup before 08:30.",
        "cut": "",
        "ahead": "",
    }
    assert plan.riders.pickup_time[1] == "09:10:00"


def test_notice_counts_from_a_booking_on_the_day_before():
    requests = f"{AT},booked_at\na,B,D,08:00,2026-03-01 22:00\nb,B,D,08:00,2026-03-01 19:00"
    found = reasons(planned(requests, layer(notice_minutes=[720, 0])))
    assert "booked at 22:00 on the day before, which allows no pickup before 10:00" in found["a"]
    assert found["b"] == ""


def test_a_live_booking_is_held_to_the_clock_and_a_retry_gets_its_first_answer():
    live = dispatcher(layer(notice_minutes=[60, 0]))
    first = live.book(trip("a", "BD", "08:00"))
    live.advance("07:30")
    assert first.status == live.book(trip("a", "BD", "08:00")).status == "accepted"
    assert "needs 60 min of notice" in live.book(trip("b", "BD", "08:00", booked_at="06:00")).reason
    assert live.book(trip("c", "BD", "08:20")).pickup_earliest == "08:30:00"
    assert live.book(trip("d", "BK", "10:00")).reason.startswith("Outside the service area")
    assert live.finish().check() == []


def test_the_nearest_time_that_fits_is_within_the_hours():
    fleet = "vehicle_id,seats,depot_stop,shift_start\nvan,8,A,12:30"
    zones = layer(open=["07:00-12:00;15:00-19:00", ""])
    found = reasons(planned(f"{AT}\na,B,D,11:30", zones, fleet))
    assert "could pick it up at 15:00 " in found["a"]


def test_a_vehicle_picks_up_only_in_its_zones_and_drops_off_in_any():
    plan = planned(f"{AT}\na,B,H,08:00\nb,H,B,12:00", layer(), ZONED_VANS)
    assert stories(plan) == {"far": "+a -a", "near": "+b -b"}


def test_either_of_two_overlapping_zones_serves_a_place():
    zones = layer(geometry=[WEST, box(500, 8500)])
    fleet = "vehicle_id,seats,depot_stop,zones\nvan,8,A,east"
    found = reasons(planned(f"{AT}\na,B,D,08:00\nb,A,D,09:00", zones, fleet))
    assert found["a"] == ""
    assert found["b"].startswith("Impossible even alone: no vehicle picks up in zone west.")


def test_what_the_vehicles_of_a_zone_lack_is_named():
    fleet = "vehicle_id,seats,depot_stop,zones\nbig,8,A,east\nsmall,2,A,west"
    requests = f"{AT},passengers,required_vehicle\na,B,D,08:00,3,\nb,B,D,09:00,1,big"
    found = reasons(planned(requests, layer(), fleet))
    assert "no vehicle of zone west has 3 seats; the most that any has is 2" in found["a"]
    assert "it requires vehicle big, which does not pick up in zone west" in found["b"]


def test_a_vehicles_zones_are_found_whatever_their_case_and_their_encoding_of_accents():
    fleet = "vehicle_id,seats,depot_stop,zones\nvan,8,A,SA\u0303O; East"
    day = problem(f"{AT}\na,B,D,08:00", layer(zone_id=["São", "east"]), fleet)
    assert day.vehicles[0].zones == ("São", "east")


def test_an_unknown_zone_of_a_vehicle_is_named():
    with pytest.raises(drt.InputError, match=r"row 1.*no zone 'wets'\. Did you mean 'west'"):
        problem(
            f"{AT}\na,B,D,08:00", layer(), "vehicle_id,seats,depot_stop,zones\nv,8,A,east; wets"
        )


def test_without_a_service_a_fleets_zones_are_only_passed_through():
    plan = drt.solve(line_day(f"{AT}\na,B,D,08:00", ZONED_VANS), iterations=10)
    assert stories(plan) == {"near": "+a -a"}
    assert plan.vehicles.zones.tolist() == ["east", "west"]
    assert any("the column zones has no effect" in note for note in plan.notes)


@pytest.mark.parametrize("solver", ["sequential", "savings", "exact"])
def test_a_solver_that_cannot_keep_fleet_zones_refuses_them_by_name(solver):
    with pytest.raises(drt.InputError, match="vehicles that pick up only in some zones"):
        drt.solve(problem(f"{AT}\na,B,D,08:00", layer(), ZONED_VANS), solver=solver)


def test_a_published_method_keeps_the_hours():
    plan = drt.solve(problem(f"{AT}\na,B,D,06:50", layer(**HOURS)), solver="sequential")
    assert (plan.riders.pickup_time[0], plan.check()) == ("07:00:00", [])


def test_any_vehicle_fetches_a_rider_from_a_breakdown_between_the_zones():
    live = dispatcher(layer(), "vehicle_id,seats,depot_stop,zones\nw,8,A,west\ne,8,I,east")
    live.book(trip("a", "BH", "08:00", max_ride_minutes=60))
    live.advance("08:06")
    live.break_down("w")
    plan = live.finish()
    assert (plan.riders.vehicle_id[0], plan.check()) == ("e", [])


@pytest.mark.parametrize("name", ["z.gpkg", "z.shp", "z.geojson", "z.parquet", "z.shp.zip"])
@pytest.mark.filterwarnings("ignore:.*(Column names longer|laundered field)")
def test_a_layer_is_read_from_any_gis_file_in_any_crs(tmp_path, name):
    zones = layer(zone_id=[1, 2], notice_minutes=[60, None], **HOURS).to_crs(3763)
    (zones.to_parquet if name.endswith("parquet") else zones.to_file)(tmp_path / name)
    fleet = "vehicle_id,seats,depot_stop,zones\nvan,8,A,1;2"
    requests = f"{AT},booked_at\na,B,D,08:00,\nb,B,D,13:00,\nc,B,D,08:00,07:30"
    found = reasons(planned(requests, tmp_path / name, fleet))
    starts = [why.partition(":")[0] for why in found.values()]
    assert starts == ["", "Outside the service hours", "Booked too late"]


def test_a_bare_polygon_is_numbered_and_an_unknown_column_is_noted():
    bare = problem(f"{AT}\na,B,D,08:00", gpd.GeoDataFrame(geometry=[WEST], crs=4326))
    assert bare.requests[0].zones == ("1",)
    other = problem(f"{AT}\na,B,D,08:00", layer(hours=["07:00-08:00", ""]))
    assert any("takes no account of hours" in note for note in other.notes)


def test_an_outline_that_crosses_itself_is_mended_with_a_note():
    corners = [(0, -200), (4000, 200), (4000, -200), (0, 200)]
    bow = shapely.Polygon([point(*corner) for corner in corners])
    plan = planned(f"{AT}\na,B,D,08:00", layer(geometry=[bow, EAST]))
    assert reasons(plan) == {"a": ""}
    assert any("zone west crosses itself" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("columns", "fault"),
    [
        ({"zone_id": ["a", "a"]}, "row 2: zone_id 'a' is in row 1 too"),
        ({"open": ["", "mornings"]}, "row 2: open is 'mornings'"),
        ({"notice_minutes": [-5, 0]}, "row 1: notice_minutes is '-5'"),
        ({"geometry": [WEST, shapely.Point(point(0))]}, "row 2: it is a Point without an area"),
        ({"geometry": [shapely.box(1, 1, 2, 2)] * 2}, "its zones lie at lat 1.000 to 2.000"),
    ],
)
def test_a_faulty_layer_is_refused_with_its_row(columns, fault):
    with pytest.raises(drt.InputError, match=fault):
        problem(f"{AT}\na,B,D,08:00", layer(**columns))


def test_a_journey_whose_return_is_outside_the_hours_is_not_served():
    found = reasons(planned(f"{AT},return_at\na,B,D,08:00,14:00", layer(**HOURS)))
    assert "a-return of its journey cannot be planned. Outside the service hours" in found["a"]


SHORT_SHIFT = "vehicle_id,seats,depot_stop,shift_end\nvan,1,A,12:00"


def test_an_outward_ride_is_not_offered_another_time_if_its_return_is_impossible():
    requests = f"{TRIPS},return_at\nother,J,K,08:00,08:00,\na,B,D,08:00,08:00,15:00"
    assert reasons(line_plan(requests, SHORT_SHIFT))["a"].startswith(
        "Its journey is served whole or not at all, and its return at 15:00 does not fit. For "
        "a-return: Impossible even alone"
    )


def test_the_dispatcher_blames_an_impossible_return_and_not_the_outward_ride():
    live = line_dispatcher(SHORT_SHIFT)
    live.book(trip("other", "JK", pickup_earliest="08:00", pickup_latest="08:00"))
    answer = live.book(
        trip("a", "BD", pickup_earliest="08:00", pickup_latest="08:00", return_at="15:00")
    )
    assert "its return at 15:00 does not fit. For a-return: Impossible even alone" in answer.reason
    assert answer.nearest_pickup is None
