"""One run reports the faults of every input, and says which options would mend them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tests.inputs.sheets import saved

PLAN = "plan scenario.toml --iterations 5 --threads 1 --out out"
STOPS = "302571223", "337798943"


def rename(file, **headers):
    pd.read_csv(file, dtype=str).rename(columns=headers).to_csv(file, index=False)


def append(file, text):
    Path(file).write_text(Path(file).read_text("utf-8") + text, "utf-8")


def test_a_schedulers_own_sheet_plans_with_the_options_that_one_failed_run_suggests(run):
    sheet = f"""
        Dial-a-ride bookings,,,,,,
        ,,,,,,
        Client,Phone,Mistä,Minne,Lähtö,Wheelchair?,Riders
        Rider one,040 1,{STOPS[0]},{STOPS[1]},815,no,2
        Rider two,040 2,"60.1710, 24.9380",{STOPS[1]},9-9:30 am,x,
        Rider three,040 3,{STOPS[1]},"60°10'15.6""N 24°56'16.8""E",10.05 h,,1
        Total,,,,,,3"""
    saved(Path("day.xlsx"), sheet, ["A1:G1"])
    saved(Path("buses.csv"), "Bus;Seats;WC;Garage;Start;End\nblue;8;yes;60,1718 24,9445;0700;3 pm")
    command = f"{PLAN} --requests day.xlsx --fleet buses.csv"
    status, text = run(command)
    assert (status, len(text.splitlines())) == (2, 3)
    options = re.findall(r"add (--column \S+),", text)
    assert shlex.split(" ".join(options))[1::2] == [
        "origin_stop=Mistä", "destination_stop=Minne", "depart_at=Lähtö",
    ]  # fmt: skip
    assert run(f"{command} {' '.join(options)}")[0] == 0
    riders = pd.read_csv("out/riders.csv")
    assert riders.status.tolist() == ["served"] * 3
    assert riders.pickup_time.str[:2].tolist() == ["08", "09", "10"]
    assert (riders.passengers.tolist(), riders.wheelchairs.tolist()) == ([2, 0, 1], [0, 1, 0])
    assert run("check out")[0] == 0


def test_the_faults_of_all_files_come_together_and_none_follows_from_another(run):
    append("stops.csv", "lost,Lost,,\n")
    append("requests.csv", f"a,lost,{STOPS[0]},08:00,,1,0\nb,nowhere,{STOPS[0]},08:00,,1,0\n")
    Path("fleet.csv").write_text("vehicle_id,depot_lat,depot_lon,shift_end\nv,60.1718,24.9445,soon")
    Path("traffic.csv").write_text("road,factor\n*,fast")
    status, text = run(f"{PLAN} --traffic traffic.csv")
    expected = [
        "traffic.csv: it needs the column time",
        "traffic.csv, row 2: factor is 'fast'",
        "stops.csv, row .*: it has no position",
        "fleet.csv: it needs the column seats",
        "fleet.csv, row 2: shift_end is 'soon'",
        "requests.csv, row 123: origin_stop is 'nowhere'",
        r"That is 6 faults\. Nothing was planned\.$",
    ]
    assert status == 2
    for line, start in zip(text.splitlines(), expected, strict=True):
        assert re.match(start, line)


@pytest.mark.parametrize("roads", ["roads.osm.pbf", "no.osm.pbf"])
def test_missing_files_come_with_the_faults_of_the_others(run, roads):
    append("requests.csv", f"a,{STOPS[1]},{STOPS[0]},soon,,1,0\n")
    text = run(f"{PLAN} --roads {roads} --stops no.csv --fleet none.csv --traffic nil.csv")[1]
    named = [re.split("[:,]", line)[0] for line in text.splitlines()[:-1]]
    missing = [roads] if roads.startswith("no") else []
    assert named == ["nil.csv", *missing, "no.csv", "none.csv", "requests.csv"]


def test_many_faults_of_one_kind_hide_neither_another_kind_nor_another_file(run):
    rename("requests.csv", passengers="kept", synthetic="passengers")
    append("requests.csv", f"a,{STOPS[1]},{STOPS[0]},soon,,1,0,1\n")
    append("fleet.csv", "".join(f"v{number},1,many,0,60.1718,24.9445\n" for number in range(30)))
    text = run(PLAN)[1]
    assert text.count("seats is 'many'") == 20
    assert text.count("passengers is 'yes'") == 19
    assert "row 122: depart_at is 'soon'" in text
    assert re.findall(r"and (\d+) more", text) == ["10", "101"]


def test_a_choice_of_date_comes_with_other_faults_and_is_never_skipped(run):
    rows = (f"r{day},{STOPS[0]},{STOPS[1]},2026-05-0{day} 08:00,-1" for day in (1, 2))
    Path("requests.csv").write_text("\n".join(["id,from,to,depart_at,pax", *rows]))
    assert re.search(r"--date 2026-05-01.\n.*row 2: pax", run(PLAN)[1])
    assert run(f"{PLAN} --skip-invalid")[0] == 2


def test_a_column_option_overrides_the_scenario(run):
    rename("requests.csv", request_id="Varaus", depart_at="A", arrive_by="B")
    append("scenario.toml", '[columns]\nVaraus = "request_id"\ndepart_at = "B"\n')
    for command in (PLAN, PLAN.replace("plan", "simulate")):
        assert run(f"{command} --column depart_at=A --column arrive_by=B")[0] == 0
        first = pd.read_csv("out/riders.csv").iloc[0]
        assert first.request_id == "r001"
        assert "09:35" <= first.dropoff_time <= "09:50:00"


def test_the_other_commands_take_columns_too(run):
    rename("stops.csv", lat="P", lon="I")
    Path("traffic.csv").write_text("Tie,time,factor\n*,08:00,2")
    Path("trips.csv").write_text("A,B,departure\n60.171 24.938,60.1672 24.947,08:00")
    roads = "--roads roads.osm.pbf --vehicle taxi"
    stops = f"{roads} --stops stops.csv --column lat=P --column lon=I"
    assert run(f"matrix {stops} --start 08:00 --end 08:00 --out m.npz")[0] == 0
    assert run(f"generate {stops} --count 3 --out drawn.csv")[0] == 0
    trips = f"{roads} --trips trips.csv --traffic traffic.csv"
    told = run(f"route {trips} --out r.csv")[1]
    assert "traffic.csv: it needs the column road" in told
    assert "trips.csv: it needs the column origin_lat" in told
    trips += " --column road=Tie --column origin_lat=A --column destination_lat=B"
    assert "1 of 1 trips have a path" in run(f"route {trips} --out r.csv")[1]
    assert "it needs the column seconds" in run(f"calibrate {trips} --out t.csv")[1]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("depart_at", "Write NAME=HEADER"),
        ("depart=Time", "Did you mean depart_at=Time?"),
        ("Time=depart_at", "Did you mean depart_at=Time?"),
        ("seats=A --column seats=B", "gives A and B for seats"),
        ("end_stop=Places", "gives Places for end_stop, but it has no such column"),
    ],
)
def test_a_mistaken_column_option_is_explained(run, option, message):
    status, text = run(f"{PLAN} --column {option}")
    assert (status, len(text.splitlines())) == (2, 1)
    assert message in text


def test_a_header_that_is_not_there_is_noted_where_the_usual_one_is(run):
    told = " ".join(run(f"{PLAN} --column seats=Places")[1].split())
    assert "gives Places for seats, but it has no such column. Its column seats is used" in told
