"""Each limit lets through what is at it, and names itself to what is beyond."""

import json
import math

import openpyxl
import pytest

import drt
from drt.inputs.formats import grid
from drt.inputs.tables.fleet import MOST_VEHICLES
from drt.inputs.tables.table import InputTable
from tests.inputs.sheets import TRIP

COUNTED = "vehicle_id,seats,depot_stop,count"


def test_the_largest_fleet_is_read(read):
    assert len(read(fleet=f"{COUNTED}\nv,4,A,{MOST_VEHICLES}").vehicles) == MOST_VEHICLES


@pytest.mark.parametrize("count", [MOST_VEHICLES + 1, 999_999, 10**6, 10**20, "unlimited"])
def test_a_count_past_the_limit_is_told_the_limit(read, count):
    with pytest.raises(drt.InputError, match=f"row 2: count is .* from 0 to {MOST_VEHICLES}.$"):
        read(fleet=f"{COUNTED}\nv,4,A,{count}")


def test_the_limit_is_on_all_rows_together(read):
    with pytest.raises(drt.InputError, match=f"{MOST_VEHICLES + 1:,} .* most is {MOST_VEHICLES:,}"):
        read(fleet=f"{COUNTED}\nv,4,A,{MOST_VEHICLES}\nw,4,A,")


@pytest.mark.parametrize(
    ("column", "most", "beyond"),
    [("seats", "999999", "1000000"), ("wheelchair_spaces", "999999", "1000000"),
     ("shift_end", "47:59", "48:00")],
)  # fmt: skip
def test_a_cell_past_its_limit_is_told_the_limit(read, column, most, beyond):
    def fleet(value):
        cells = {"vehicle_id": "v", "seats": "4", "depot_stop": "A", column: value}
        return f"{','.join(cells)}\n{','.join(cells.values())}"

    assert len(read(fleet=fleet(most)).vehicles) == 1
    with pytest.raises(drt.InputError, match=f"{column} is '{beyond}'.* to {most}"):
        read(fleet=fleet(beyond))


def test_a_duty_too_long_to_count_in_seconds_is_no_limit(read):
    day = read(fleet="vehicle_id,seats,depot_stop,max_duty_minutes\nv,4,A,1e307")
    assert day.vehicles[0].max_duty_seconds == math.inf


def test_a_party_that_would_board_for_days_is_unserved(read):
    day = read(f"{TRIP},depart_at,passengers\na,B,C,08:00,999999\nb,B,C,08:00,50")
    assert [one.id for one in day.requests] == ["b"]
    assert "more than a day to board" in day.set_aside[0].reason


def test_a_short_sheet_may_be_wide(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["stop_id", "lat", "lon", *[None] * 2000, "remark"])
    book.active.append(["A", 41.15, -8.6])
    book.save(tmp_path / "stops.xlsx")
    assert InputTable(tmp_path / "stops.xlsx", "stops").texts("stop_id") == ["A"]


def feature(number):
    point = {"type": "Point", "coordinates": [-8.6, 41.15]}
    return {"type": "Feature", "properties": {"stop_id": number}, "geometry": point}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.csv", lambda rows: "stop_id,lat,lon\n" + "a,41.15,-8.6\n" * rows),
        ("s.json", lambda rows: json.dumps([{"stop_id": "a"}] * rows)),
        ("s.geojson", lambda rows: json.dumps({"features": [*map(feature, range(rows))]})),
    ],
)
def test_the_limit_on_rows_counts_rows_in_each_format(tmp_path, monkeypatch, name, text):
    monkeypatch.setattr(grid, "MOST_ROWS", 10)
    (tmp_path / name).write_text(text(10))
    assert len(InputTable(tmp_path / name, "stops")) == 10
    (tmp_path / name).write_text(text(11))
    with pytest.raises(drt.InputError, match="the limit of 10 rows"):
        InputTable(tmp_path / name, "stops")
