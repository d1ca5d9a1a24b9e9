"""Headers under other names or in two rows, and rows that are no entries."""

import geopandas as gpd
import pandas as pd
import pytest

import drt
from drt.inputs.headers.matching import HeaderMatcher
from drt.inputs.tables.traffic import read_traffic
from tests.inputs.sheets import ONE_TRIP, TRIP, noted, places, reader, roads, saved, spans
from tests.towns import LINE_STOPS, csv, line_dispatcher

ENDS = "41.15,-8.59,41.15,-8.575"
PLACES = [(41.15, -8.59), (41.15, -8.575)]
USUAL = "origin_lat,origin_lon,destination_lat,destination_lon"


@pytest.mark.parametrize(
    "header",
    [
        f"request_id,{USUAL},pickup_time",
        f"Trip #,{USUAL},Departure Time",
        f"Ref,{USUAL},Requested pick-up time (hh:mm)",
        "trip_id,start_lat,start_lng,end_lat,end_lng,depart_at",
        "RideID,PU Latitude,PU Longitude,DO Latitude,DO Longitude,PU Time",
        "Nr.,Start Breite,Start Länge,Ziel Breite,Ziel Länge,Abfahrt",
        "id,o_lat,o_lon,d_lat,d_lon,time",
    ],
)
def test_common_headers_are_read_and_noted(read, header):
    day = read(f"{header}\nr,{ENDS},08:05")
    assert (day.requests[0].id, spans(day.requests[0].pickup_windows)) == ("r", "08:05-08:20")
    assert places(day) == PLACES
    assert "is taken as" in noted(day)


@pytest.mark.parametrize(
    ("typed", "pickup", "dropoff"),
    [
        ("Pickup,Dropoff,Appointment\nB,C,9:00", "00:00-", "08:45-09:00"),
        ("From,To,Pickup\nB,C,9:00", "09:00-09:15", "00:00-"),
        ("Pickup,Drop-off,Departure\nB,C,900", "09:00-09:15", "00:00-"),
        ("From,To,Pickup window\nB,C,9-10am", "09:00-10:00", "00:00-"),
        ("From,To,Earliest pickup time,Latest pickup time\nB,C,9:00,9:30", "09:00-09:30", "00:00-"),
        ("From,To,Time from,Time to\nB,C,9:00,9:30", "09:00-09:30", "00:00-"),
        ("From,To,Pickup time,Arrive by\nB,C,9:00,", "09:00-09:15", "00:00-"),
    ],
)
def test_the_cells_show_whether_a_header_means_a_place_or_a_time(read, typed, pickup, dropoff):
    (one,) = read(typed).requests
    assert (spans(one.pickup_windows), spans(one.dropoff_windows)) == (pickup, dropoff)


@pytest.mark.parametrize("time", ["depart_at", "pickup_earliest", "arrive_by"])
def test_a_table_that_needs_no_loose_synonym_passes_those_columns_through(read, time):
    own = {"trip_id": "t9", "pickup_time": "11:11", "start_lat": "1.5", "start_lon": "2.5"}
    own |= {"riders": "3", "trip_date": "2020-01-01"}
    (one,) = read(f"{TRIP},{time},{','.join(own)}\nr,B,C,08:00,{','.join(own.values())}").requests
    assert (one.id, one.passengers, one.extras) == ("r", 1, own)


def test_a_table_read_by_loose_synonyms_is_so_throughout(read):
    day = read(
        "Trip,Rider,Pickup address,Pickup GPS,To,Time,No. of passengers,WC\n"
        "7,Ana,High Street 1,41.15 -8.59,C,8:00,2,yes",
        "Bus,Seating capacity,Garage,Start,End\nblue,8,A,7:00,15:00",
    )
    (one,), (bus,) = day.requests, day.vehicles
    assert (one.id, one.passengers, one.wheelchairs) == ("7", 2, 1)
    assert one.extras == {"Rider": "Ana", "Pickup address": "High Street 1"}
    assert (bus.id, bus.seats, bus.shift_start, bus.shift_end) == ("blue", 8, 25_200, 54_000)


def test_without_stops_a_place_beside_coordinates_is_a_label(read):
    typed = f"id,From,To,start_lat,start_lon,end_lat,end_lon,depart_at\nr,Home,Mall,{ENDS},8:00"
    assert places(read(typed, "id,seats,lat,lon\nv,4,41.15,-8.6", None)) == PLACES


def test_two_headers_for_one_column_are_not_chosen_between(read):
    typed = f"{TRIP},pickup_time,departure_time\nr,B,C,08:00,09:00"
    with pytest.raises(drt.InputError, match=r"^[^\n]*--column depart_at=pickup_time\.$"):
        read(typed)
    assert read(typed, columns={"depart_at": "departure_time"}).requests[0].wanted_pickup == 32_400


def test_rows_without_ids_are_numbered_but_a_booking_needs_its_own(read):
    day = read("from,to,depart_at\nB,C,08:00\nB,D,08:10", "seats,depot,count\n4,A,2\n8,A,1")
    assert [one.id for one in day.requests] == ["1", "2"]
    assert [one.id for one in day.vehicles] == ["1-1", "1-2", "2"]
    assert "it has no request_id, so its rows are numbered" in noted(day)
    dispatcher = line_dispatcher()
    booking = {"from": "B", "to": "C", "pickup_time": "08:00"}
    with pytest.raises(drt.InputError, match="needs the column request_id"):
        dispatcher.book(booking)
    assert dispatcher.book(booking | {"trip_id": "t"}).request_id == "t"


def test_stops_without_ids_go_by_their_names(read):
    day = read(stops="Name,lat,lon\nA,41.15,-8.6\nB,41.15,-8.59\nC,41.15,-8.575")
    assert places(day) == PLACES
    assert day.registry.listed["B"].name == "B"


@pytest.mark.parametrize(
    ("header", "merged"),
    [
        (",Origin,,Destination,,\nid,lat,lon,lat,lon,depart_at", ["B1:C1", "D1:E1"]),
        ("id,Origin,,Destination,,depart_at\n,lat,lon,lat,lon,", ["A1:A2", "B1:C1", "D1:E1"]),
        ("Monday,,,,,\n,Start,,End,,\nTrip,Latitude,Longitude,Latitude,Longitude,Time", ["A1:F1"]),
        ("id,Pickup,Pickup,Dropoff,Dropoff,Pickup\n,lat,lon,lat,lon,time", []),
        (f"request_id,{USUAL},depart_at\n,deg,deg,(°N),[°E],hh:mm", []),
        ("id,Origin,,Destination,,depart_at", ["B1:C1", "D1:E1"]),
    ],
)
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_header_may_take_two_rows_and_have_merged_cells(tmp_path, header, merged, suffix):
    path = saved(tmp_path / f"day{suffix}", f"{header}\nr,{ENDS},08:05", merged)
    day = reader(tmp_path, suffix)(path)
    assert places(day) == PLACES
    assert (day.requests[0].id, spans(day.requests[0].pickup_windows)) == ("r", "08:05-08:20")
    assert "are the header" in noted(day) or "spans two columns" in noted(day)


def test_a_merged_cell_says_whose_time_it_is(tmp_path):
    typed = ",Origin,Destination,\nid,stop,stop,time\nr,B,C,09:00"
    day = reader(tmp_path, ".csv")(saved(tmp_path / "day.xlsx", typed, ["C1:D1"]))
    assert spans(day.requests[0].dropoff_windows) == "08:45-09:00"


def test_a_fleet_and_windows_may_have_a_header_in_two_rows(read):
    day = read(
        "id,From,To,Pickup,\n,,,earliest,latest\nr,B,C,08:00,08:40",
        ",,,Shift,\nvehicle,seats,depot,start,end\nvan,4,A,07:00,15:00",
    )
    assert spans(day.requests[0].pickup_windows) == "08:00-08:40"
    assert (day.vehicles[0].shift_start, day.vehicles[0].shift_end) == (25_200, 54_000)


def test_a_title_is_no_part_of_the_header(read):
    day = read(f"Pickup,,,,\n{TRIP},depart_at,time\nr,B,C,08:00,late")
    assert day.requests[0].extras == {"time": "late"}
    assert "row 2 is taken as the header" in noted(day)


TWO_TRIPS = f"{TRIP},depart_at,passengers\na,B,C,08:00,2\nb,B,C,09:00,1\n"


@pytest.mark.parametrize(
    "row",
    ["Total,,,,3", "TOTAL:,,,,3", "Summe,,,,3", "Totale,,,,3", ",,,Sum,3", ",Grand total,,,3",
     "Total (2 trips),,,,3", "Total,2,2,,3", "Total geral,-,-,-,3", ",,,,3", "2,,,,3", "Total"],
)  # fmt: skip
def test_a_row_of_totals_is_left_out_with_a_note(read, row):
    day = read(TWO_TRIPS + row)
    assert [one.id for one in day.requests] == ["a", "b"]
    assert "row 4 holds totals, and is left out" in noted(day)


def test_subtotals_and_a_repeated_header_are_left_out(read):
    day = read(f"{TWO_TRIPS}Subtotal,,,,3\n{TWO_TRIPS.replace('a,B', 'c,B').replace('b,B', 'd,B')}")
    assert [one.id for one in day.requests] == list("abcd")
    assert "row 5 repeats the header" in noted(day)


@pytest.mark.parametrize("row", [",,,,7", "c,,,,3", "Total,B,C,,3", ",,,10:00,3"])
def test_an_unfinished_row_is_not_taken_for_totals(read, row):
    with pytest.raises(drt.InputError, match="row 4: "):
        read(TWO_TRIPS + row)


def test_a_request_called_total_is_a_request(read):
    assert read(ONE_TRIP.replace("\nr,", "\nTotal,")).requests[0].id == "Total"


def test_every_kind_of_table_may_end_in_totals(read):
    day = read(
        fleet="vehicle_id,seats,depot_stop,count\na,4,A,2\nb,8,A,1\n,12,,3",
        stops="stop_id,lat,lon\nA,41.15,-8.6\nB,41.15,-8.59\nC,41.15,-8.575\nTotal: 3 stops,,",
    )
    assert (len(day.vehicles), len(day.registry.listed)) == (3, 3)
    assert len(read_traffic(csv("road,time,factor\n*,08:00,1.5\nTotal,,1.5"))[0]) == 1
    trips = csv(f"trip,{USUAL},departure,seconds\nt,{ENDS},08:00,90\nTotal,,,,,,90")
    assert drt.route(roads(), trips).trip.tolist() == ["t"]


def test_totals_may_add_up_even_the_coordinates_and_have_remarks_below(read):
    fleet = "id,seats,depot_lat,depot_lon\na,4,41.15,-8.6\nb,8,41.15,-8.59\nTotal,12,82.3,-17.19"
    day = read(f"{TWO_TRIPS}Total,,,,3\nPrinted on Monday", fleet)
    assert ([one.id for one in day.vehicles], len(day.requests)) == (["a", "b"], 2)
    assert "row 5 is a remark below the totals" in noted(day)


def test_each_table_is_found_on_its_sheet_under_common_headers(read, tmp_path):
    with pd.ExcelWriter(book := tmp_path / "day.xlsx") as writer:
        csv("Trip,Pickup,Dropoff,Time\nr,B,C,8:00").to_excel(writer, sheet_name="Mon", index=False)
        csv("Bus,Places,Garage\nv,4,A").to_excel(writer, sheet_name="Buses", index=False)
    day = read(book, book)
    assert (day.requests[0].id, day.vehicles[0].id) == ("r", "v")


def test_a_sheet_without_ids_is_not_passed_over_for_one_that_has_them(read, tmp_path):
    def workbook(title):
        with pd.ExcelWriter(book := tmp_path / "days.xlsx") as writer:
            csv(ONE_TRIP).to_excel(writer, sheet_name="Sunday", index=False)
            csv("from,to,depart_at\nB,D,09:00").to_excel(writer, sheet_name=title, index=False)
        return book

    with pytest.raises(drt.InputError, match="could be on the sheets Sunday, Monday"):
        read(workbook("Monday"))
    assert read(workbook("Requests")).requests[0].id == "1"


def test_a_layer_of_residents_may_have_a_column_that_sounds_like_an_origin():
    cells = {"residents": [5, 5], "source": "census"}
    layer = gpd.GeoDataFrame(
        cells, geometry=gpd.points_from_xy([-8.59, -8.55], [41.15] * 2), crs=4326
    )
    drawn = drt.generate(roads(), count=20, stops=LINE_STOPS, weights=layer)
    assert set(drawn.origin_stop) == {"B", "E"}


def test_a_header_that_comes_again_is_matched_by_its_own_rows_and_mapping():
    header = ["request_id", "origin_stop", "destination_stop", "time"]

    def last_column(cell, **user_headers):
        matcher = HeaderMatcher("requests", user_headers)
        return matcher.match(header, [["r", "B", "C", cell]]).columns[-1]

    assert [last_column(cell) for cell in ("08:00", "soon", "09:00")] == [
        "depart_at",
        "",
        "depart_at",
    ]
    assert last_column("08:00", arrive_by="time") == "arrive_by"
