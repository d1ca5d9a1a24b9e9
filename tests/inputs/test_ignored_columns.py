"""Which of the columns without effect are named beside the number of riders served."""

import pytest

from drt.inputs.design import ServiceDesign
from drt.inputs.faults import Faults
from drt.inputs.places.registry import StopRegistry
from drt.inputs.tables.fleet import read_fleet
from drt.inputs.tables.requests import read_requests
from drt.inputs.tables.table import InputTable
from drt.model.settings import Rules
from tests.towns import LINE_STOPS, csv

ROWS = {
    "requests": "request_id,origin_stop,destination_stop,depart_at\na,B,D,08:00\nb,B,D,09:00",
    "fleet": "vehicle_id,seats,depot_stop\nv,8,A\nw,8,A",
}


def ignored(role, columns):
    """The ignored columns of a sound table that has some more, whose cells are between bars."""
    frame = csv(ROWS[role]).assign(**{key: text.split("|") for key, text in columns.items()})
    table = InputTable(frame, role)
    rules = Rules()
    registry = StopRegistry(None, LINE_STOPS, rules.max_snap_metres, {}, Faults())
    if role == "fleet":
        read_fleet(table, registry, rules, 0, None)
    else:
        read_requests(table, registry, rules, 0, ServiceDesign().apply)
    table.raise_faults()
    return table.ignored_columns()


@pytest.mark.parametrize(
    ("role", "columns"),
    [
        ("requests", {"Return trip": "yes|", "Rückfahrt": "ja|nein", "Hora de regresso": "|tarde"}),
        ("requests", {"Escort": "1|0", "Begleitperson": "x|", "Acompañantes": "2|"}),
        ("requests", {"Walker?": "y|n", "E-Rollstuhl": "x|", "Mobility aid": "cane|"}),
        ("requests", {"Appointment": "9|10", "Abholzeit": "früh|", "Personen": "2|1"}),
        ("requests", {"Home again": "15:30|4 pm", "Clinic": "9:00-9:30|2026-03-02 10:00"}),
        ("requests", {"prority": "1|2", "journy_id": "j|j", "pasengers": "2|1"}),
        ("requests", {"priority": "1|VIP", "load_luggage": "1|big"}),
        ("fleet", {"Driver's hours": "8-12|", "Arbeitszeit": "6|8", "Lunch": "30|30"}),
        ("fleet", {"Rollstuhlplätze": "1|0", "Cost per mile": "1.5|2", "Capacidade": "4|4"}),
        ("fleet", {"break_minutes": "30|30", "range_km": "200|far"}),
    ],
)
def test_columns_that_speak_of_the_plan_are_named(role, columns):
    assert ignored(role, columns) == list(columns)


@pytest.mark.parametrize(
    ("role", "columns"),
    [
        (
            "requests",
            {"Passenger name": "Rider 1|Rider 2", "Telefon": "0815|0930", "E-mail": "a|b"},
        ),
        ("requests", {"Mobile": "1|2", "Bemerkung": "8:30|", "Driver notes": "ring twice|"}),
        ("requests", {"Return fare": "8.50|9.00", "Cost": "8.50|9.15", "Room": "815|1230"}),
        ("requests", {"Client ID": "1|2", "Created at": "2026-03-01 10:00|2026-03-01 11:00"}),
        ("requests", {"Destination": "Clinic|Shop", "destination_zone": "1|2", "Purpose": "a|b"}),
        ("requests", {"Escort": "|", "Walker": "no|nein", "Luggage": "0|-"}),
        ("requests", {"synthetic": "yes|yes", "booked_at": "07:00|", "date": "2026-03-02|"}),
        ("requests", {"priority": "1|2", "private": "yes|no", "return_at": "15:00|"}),
        ("fleet", {"Plate": "A1|A2", "Driver name": "Driver 1|Driver 2", "Make": "a|b"}),
        ("fleet", {"break_minutes": "30|", "break_windows": "11:00-12:00|", "skills": "lift|"}),
    ],
)
def test_columns_that_acted_or_say_nothing_of_the_plan_are_not(role, columns):
    assert ignored(role, columns) == []
