"""Addresses, places and riders' details in the tables of a day."""

import shutil

import openpyxl
import pytest

import drt
from drt.inputs.reading import read_inputs
from drt.inputs.scenario import Scenario
from network import extract
from network.addresses.gazetteer import Gazetteer
from tests.addresses.villages import house, metres_off, villages
from tests.inputs.sheets import noted, saved
from tests.network.test_cutting import road
from tests.towns import LINE_STOPS, csv, line_road, point, shortcut_town, stops

FLEET = "vehicle_id,seats,depot_address\nbus,8,Mühlenweg 5"
HEADER = "request_id,origin_address,destination_address,depart_at"
ONE_TRIP = f"{HEADER}\nr,Kirchgasse 7,Parkklinik,08:00"
STOPS = stops(A=(0, 0), B=(1000, 0), C=(8000, 0)).assign(name=["Mill", "Park Gate", "Church"])
PLACES = stops(Surgery=(7000, 10), Parkklinik=(2000, 10)).rename(columns={"stop_id": "name"})
LON, LAT = point(3000, 0)


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return villages(tmp_path_factory.mktemp("villages")).load()


@pytest.fixture(params=[".csv", ".xlsx"])
def read(request, roads, tmp_path):
    def read(requests=ONE_TRIP, fleet=FLEET, *, roads=roads, rules=None, **options):
        tables = {"requests": requests, "fleet": fleet} | options
        for role in ("requests", "fleet", "places"):
            if isinstance(tables.get(role), str):
                tables[role] = saved(tmp_path / f"{role}{request.param}", tables[role])
        return read_inputs(roads, rules or drt.Rules(), **tables)

    return read


def eastings(day, numbers):
    """How far east some stops lie, to 10 m."""
    used, _ = day.registry.snapped()
    return [round(metres_off((used[one].lon, point(0)[1]), (0, 0)), -1) for one in numbers]


def origins(day):
    return eastings(day, [one.origin for one in day.requests])


def test_a_day_of_addresses_is_planned_and_its_stops_are_named(roads):
    problem = drt.build_problem(roads, requests=csv(ONE_TRIP), fleet=csv(FLEET))
    plan = drt.solve(problem, iterations=10)
    assert plan.riders.status.tolist() == ["served"]
    assert not plan.check()
    names = {"Kirchgasse 7, Ostdorf", "Klinik am Park, Westdorf", "Mühlenweg 5, Westdorf"}
    assert {stop.name for stop in problem.stops} == names


def test_stops_coordinates_and_addresses_mix_row_by_row(read):
    day = read(
        f"""request_id,origin_stop,origin_lat,origin_lon,origin_address,destination_address,depart_at
        stop,B,,,Nowhere 1,Einöd 3,08:00
        degrees,,{LAT},{LON},Nowhere 2,Einöd 3,08:00
        address,,,,Kirchgasse 7,Einöd 3,08:00
        stop-id,,,,B,Einöd 3,08:00
        stop-name,,,,park gate,Einöd 3,08:00
        pasted,,,,"{LAT}, {LON}",Einöd 3,08:00
        place,,,,SURGERY,Einöd 3,08:00
        own-first,,,,Parkklinik,Einöd 3,08:00""",
        stops=STOPS,
        places=PLACES,
    )
    assert origins(day) == [1000, 3000, 8030, 1000, 1000, 3000, 7000, 2000]
    riders = [one.rider for one in day.requests]
    assert [one.origin_address for one in riders[:3]] == ["Nowhere 1", "Nowhere 2", "Kirchgasse 7"]
    assert [one.origin_match for one in riders] == [
        "", "", "Kirchgasse 7, Ostdorf", "", "Park Gate, stop B", "", "Surgery", "Parkklinik",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "headers",
    ["From,To", "Von,Nach", "Pickup address,Drop-off address", "Abholadresse,Zieladresse"],
)
@pytest.mark.parametrize("listed", [None, STOPS])
def test_the_usual_headers_may_hold_addresses(read, headers, listed):
    day = read(f"{headers},Time\nKirchgasse 7,Parkklinik,08:00", stops=listed)
    assert origins(day) == [8030]
    rider = day.requests[0].rider
    assert (rider.origin_address, rider.destination_address) == ("Kirchgasse 7", "Parkklinik")


def test_a_label_beside_coordinates_is_looked_up_only_where_they_are_blank(read):
    day = read(
        f"From,origin_lat,origin_lon,To,depart_at\nHome,{LAT},{LON},Einöd 3,08:00\n"
        "Kirchgasse 7,,,Einöd 3,08:00"
    )
    assert origins(day) == [3000, 8030]
    assert day.requests[0].extras == {"From": "Home"}


def test_a_day_that_needs_no_address_never_reads_the_map(read, monkeypatch):
    monkeypatch.setattr(Gazetteer, "finder", None)
    day = read(
        "From,To,origin_address,depart_at\nB,C,Kirchgasse 7,08:00",
        "vehicle_id,seats,depot_stop,depot_address\nbus,8,A,Mühlenweg 5",
        stops=STOPS,
    )
    assert origins(day) == [1000]
    assert day.requests[0].extras == {"origin_address": "Kirchgasse 7"}
    assert day.vehicles[0].extras == {"depot_address": "Mühlenweg 5"}


def test_an_address_column_takes_nothing_from_loosely_named_coordinates(read):
    day = read(
        "PU Lat,PU Lon,origin_address,destination_stop,depart_at\n"
        f"{LAT},{LON},Kirchgasse 7,C,08:00",
        stops=STOPS,
    )
    assert origins(day) == [3000]


def test_a_faulty_address_names_its_file_row_candidates_and_remedy(read):
    requests = f"{ONE_TRIP}\ntwice,Hauptstr. 2,Einöd 3,08:00\ntypo,Einöd 3,Surgey,08:00"
    with pytest.raises(drt.InputError) as error:
        read(requests, places=PLACES)
    twice, typo = str(error.value).splitlines()
    assert "requests." in twice
    assert "row 3: origin_address is 'Hauptstr. 2'. It fits 2 places" in twice
    assert "'Hauptstraße 2, Westdorf'; 'Hauptstraße 2, Ostdorf'; or add it to places" in twice
    assert "row 4: destination_address is 'Surgey'" in typo
    assert "The nearest are 'Surgery'. Correct it" in typo
    day = read(requests, places=PLACES, skip_invalid=True)
    assert [one.id for one in day.requests] == ["r"]
    assert [one.rider.origin_address for one in day.set_aside] == ["Hauptstr. 2", "Einöd 3"]


def test_an_estimate_is_noted_with_its_row_and_distance(read):
    day = read(f'{ONE_TRIP}\nnear,"Hauptstr. 6, Westdorf",Einöd 3,08:00')
    assert "'Hauptstr. 6, Westdorf' in row 3 is taken as Hauptstraße, Westdorf" in noted(day)
    assert "up to 200 m off" in noted(day)
    assert "up to 200 m off" in day.requests[1].rider.origin_match


def test_roads_without_map_data_know_only_stops_and_places(read):
    tables = {"roads": line_road(), "stops": LINE_STOPS, "places": PLACES}
    fleet = "seats,depot_address\n8,A"
    assert origins(read(f"{HEADER}\nr,Surgery,B,08:00", fleet, **tables)) == [7000]
    with pytest.raises(drt.InputError, match=r"row 2.*hold no addresses.*OpenStreetMap file"):
        read(f"{HEADER}\nr,Kirchgasse 7,B,08:00", fleet, **tables)


def test_a_map_without_addresses_says_so_and_an_older_download_says_how_to_renew_it(
    read, tmp_path, cache_folder
):
    town = shortcut_town(tmp_path)
    with pytest.raises(drt.InputError, match=r"town\.osm has no house numbers or villages at all"):
        read(roads=town.load())
    download = shutil.copy(town.path, cache_folder / "download-1.osm")
    with pytest.raises(drt.InputError, match=r"delete .*download-1\.osm from the cache"):
        read(roads=drt.load_roads(download))


def test_stops_of_one_name_far_apart_are_ambiguous(read):
    with pytest.raises(drt.InputError, match=r"3 stops have that name.*'A'; 'B'; 'C'"):
        read(f"{HEADER}\nr,School,Einöd 3,08:00", stops=STOPS.assign(name="School"))


def test_a_name_that_is_only_a_particle_is_told_from_another(read):
    with pytest.raises(drt.InputError, match="origin_address is 'L'"):
        read(f"{HEADER}\nr,L,Einöd 3,08:00", places=f"name,lat,lon\nD,{LAT},{LON}")


@pytest.mark.parametrize(
    ("places", "fault"),
    [
        (f"name,lat,lon\nX,{LAT},{LON}\nx,{LAT},-8.6", "row 3: name is 'x'. Row 2 has that name"),
        (f"name,lat,lon\n,{LAT},{LON}", "row 2: name is blank"),
        ("name,lat,lon\nX,,", "row 2: lat is blank"),
        (f"lat,lon\n{LAT},{LON}", "it needs the column name"),
    ],
)
def test_faulty_places_are_refused_without_blaming_the_requests(read, places, fault):
    with pytest.raises(drt.InputError) as error:
        read(f"{HEADER}\nr,X,Einöd 3,08:00", places=places)
    assert fault in str(error.value)
    assert "requests." not in str(error.value)


def test_a_place_far_from_the_roads_is_named_in_its_fault(read):
    with pytest.raises(drt.InputError, match=r"its origin, Farm, at lat 41\.3"):
        read(f"{HEADER}\nr,Farm,Einöd 3,08:00", places="Place,Latitude,Longitude\nFarm,41.3,-8.6")


def test_the_way_back_swaps_the_addresses(read):
    there, back = read(f"{HEADER},return_at\nr,Kirchgasse 7,Parkklinik,08:00,11:00").requests
    assert (back.rider.origin_address, back.rider.destination_address) == (
        "Parkklinik",
        "Kirchgasse 7",
    )
    assert back.rider.origin_match == there.rider.destination_match == "Klinik am Park, Westdorf"
    assert back.rider.destination_match == there.rider.origin_match


def test_riders_walk_from_their_addresses_to_stops(read):
    day = read(stops=STOPS, rules=drt.Rules(max_walk_metres=400))
    assert origins(day) == [8000]
    assert day.requests[0].origin_walk.metres == pytest.approx(30 + 300, abs=1)


@pytest.mark.parametrize(
    "headers", ["name,phone,notes", "Fahrgast,Tel.,Bemerkung", "Passenger,Mobile,Comments"]
)
@pytest.mark.parametrize("phone", ["0171 555", "+49 171 555", "(0171) 555-1"])
def test_a_riders_details_are_kept_as_typed_and_stay_among_the_extras(read, headers, phone):
    day = read(f"{HEADER},{headers}\nr,Kirchgasse 7,Parkklinik,08:00,Rider 1,{phone},Ring twice")
    (request,) = day.requests
    details = [request.rider.name, request.rider.phone, request.rider.notes]
    assert details == ["Rider 1", phone, "Ring twice"]
    assert [request.extras[header] for header in headers.split(",")] == details
    assert "no account" not in noted(day)


def test_a_phone_of_digits_keeps_its_zero_and_a_rounded_one_is_noted(roads, tmp_path):
    rows = [
        f"r{n},Kirchgasse 7,Einöd 3,08:00,{phone}"
        for n, phone in enumerate(["0171", "+49171", "4.9E+11"])
    ]
    requests = saved(tmp_path / "requests.csv", "\n".join([f"{HEADER},phone", *rows]))
    day = read_inputs(roads, drt.Rules(), requests=requests, fleet=csv(FLEET))
    assert [one.rider.phone for one in day.requests] == ["0171", "+49171", "4.9E+11"]
    assert "rounded 1 phones, such as 4.9E+11" in noted(day)


def test_two_columns_of_notes_do_not_clash(read):
    day = read(f"{HEADER},Notes,notes\nr,Kirchgasse 7,Parkklinik,08:00,first,second")
    assert day.requests[0].rider.notes == "first"
    assert day.requests[0].extras["notes"] == "second"


def test_a_fleet_has_addresses_and_drivers(read):
    day = read(fleet="Bus,Seats,Depot,End address,Driver\nb,8,Mühlenweg 5,Einöd 3,Driver 1")
    (bus,) = day.vehicles
    assert eastings(day, [bus.start, bus.end]) == [20, 4100]
    assert (bus.driver, bus.extras["Driver"]) == ("Driver 1", "Driver 1")


def test_an_end_address_that_is_not_found_is_passed_on_only_in_a_fleet_without_addresses(read):
    day = read(fleet="seats,depot_stop,end_address\n8,A,Einöd 3\n8,A,Back yard", stops=STOPS)
    assert [one.end for one in day.vehicles] == [one.start for one in day.vehicles]
    assert "the column end_address has no effect, since in row 3" in noted(day)
    with pytest.raises(drt.InputError, match="row 2: end_address is 'Back yard'"):
        read(fleet="seats,depot_address,end_address\n8,Einöd 3,Back yard")


def test_a_header_given_for_name_may_be_the_stops_or_the_riders(read):
    requests = f"{HEADER},Who\nr,Park Gate,Einöd 3,08:00,Rider 1"
    own = STOPS.rename(columns={"name": "Label"})
    assert origins(read(requests, stops=own, columns={"name": "Label"})) == [1000]
    day = read(requests, stops=STOPS, columns={"name": "Who"})
    assert (day.requests[0].rider.name, origins(day)) == ("Rider 1", [1000])
    assert "gives Whom for name, but no table has that" in noted(read(columns={"name": "Whom"}))


def test_a_users_header_called_driver_can_still_be_mapped_to_the_id(read):
    day = read(fleet="driver,seats,depot_address\nD1,8,Einöd 3", columns={"driver": "vehicle_id"})
    assert day.vehicles[0].id == "D1"


def test_one_workbook_holds_requests_fleet_and_places(tmp_path, run):
    villages(tmp_path).load()
    book = openpyxl.Workbook()
    sheets = {"requests": csv(f"{HEADER}\nr,Surgery,Einöd 3,08:00"), "fleet": csv(FLEET)}
    for title, frame in (sheets | {"places": PLACES}).items():
        sheet = book.create_sheet(title)
        for row in [list(frame), *frame.to_numpy().tolist()]:
            sheet.append(row)
    book.save(tmp_path / "day.xlsx")
    tables = "--requests day.xlsx --fleet day.xlsx --places day.xlsx#places"
    status, text = run(f"plan --roads town.osm {tables} --iterations 10 --out plan")
    assert not status, text
    assert "1 of 1 requests" in text


@pytest.mark.parametrize("headers", ["origin_address,destination_address", "From,To"])
def test_a_large_file_is_cut_around_the_addresses(tmp_path, monkeypatch, headers):
    town = villages(tmp_path)
    road(town, (8500, 0), (300_500, 0))
    house(town, (16_000, 20), "Far Road", "1")
    town.load()
    monkeypatch.setattr(extract, "_LARGE_BYTES", 0)
    files = {"requests": f"{headers},depart_at\nFar Road 1,Einöd 3,08:00", "fleet": FLEET}
    files = {role: str(saved(tmp_path / f"{role}.csv", text)) for role, text in files.items()}
    by_scenario = Scenario(roads=str(town.path), traffic="none", **files).road_network()
    for cut in (by_scenario, town.load(around=files.values())):
        assert 16_000 < cut.streets.metres.sum() < 200_000
        assert origins(read_inputs(cut, drt.Rules(), **files)) == [16_000]


def test_a_large_file_is_cut_around_stops_without_reading_its_addresses(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "_LARGE_BYTES", 0)
    monkeypatch.setattr(Gazetteer, "finder", None)
    cut = villages(tmp_path).load(around=[STOPS, csv("From,To,depart_at\nA,B,08:00")])
    assert any("only the roads around" in note for note in cut.notes)


def test_a_faulty_return_stops_a_table_of_addresses_and_does_not_switch_all_returns_off(read):
    rows = "a,Kirchgasse 7,Parkklinik,08:00,11:00\nb,Kirchgasse 7,Parkklinik,09:30,09:00"
    with pytest.raises(drt.InputError, match="row 3: return_at is '09:00"):
        read(f"{HEADER},return_at\n{rows}")


def test_a_column_that_marks_a_booking_as_cancelled_is_named_as_ignored(read):
    day = read(f"{HEADER},Status\nr,Kirchgasse 7,Parkklinik,08:00,abgesagt")
    assert day.ignored_columns == ("Status",)


@pytest.mark.parametrize(
    ("typed", "offered"), [("Kirchgase 7", "Kirchgasse 7"), ("7 Kirchgase", "7 Kirchgasse")]
)
def test_the_candidate_for_a_misspelt_street_keeps_the_house_number(read, typed, offered):
    with pytest.raises(drt.InputError, match=f"nearest are '{offered}"):
        read(f"{HEADER}\nr,{typed},Parkklinik,08:00")
