"""A day on the straight road whose riders and drivers have names, phones, addresses and notes."""

from dataclasses import replace
from functools import cache

import pandas as pd

from drt.model.changes import Change
from drt.model.entities import Rider, SetAside
from drt.planning.plan import timetable_of
from drt.results.papers.wording import minute_text
from tests.towns import LINE_STOPS, TRIPS, line_plan

NOTE = "Ring twice, and use the side door. " * 6 + "Then wait."
RIDERS = {
    "a": Rider(
        name="Rider Zulu", phone="0921 5550", notes=NOTE, origin_address="Kirchstr. 12",
        origin_match="Kirchstraße 12, Dorf",
    ),
    "b": Rider(name="Rider Alfa", phone="+49170555", destination_address="Mühlweg 3"),
    "c": Rider(name="Rider Mike", phone="005551", notes="=1+1"),
    "d": Rider(name="Rider Mike", phone="005551", notes="http://example.org/gate"),
}  # fmt: skip


@cache
def named_day():
    """`a` and `b` share the van before its break, `c` rides after it, and `d` is too many."""
    requests = f"""{TRIPS},passengers,wheelchairs,Kunde
        a,B,E,10:30,10:30,2,0,Kundin Eins
        b,C,E,10:30,10:45,0,1,Kunde Zwei
        c,F,G,12:00,12:20,1,0,Kunde Drei
        d,G,F,15:00,15:10,20,0,Kunde Drei"""
    fleet = """vehicle_id,seats,wheelchair_spaces,depot_stop,break_minutes,break_windows
        van,8,1,A,30,11:00-11:30"""
    stops = LINE_STOPS.assign(name="Stop " + LINE_STOPS.stop_id)
    day = timetable_of(line_plan(requests, fleet, stops=stops))
    doors = {"B": "Kirchstraße 12, Dorf", "E": ""}
    invalid = SetAside(
        id="e", position=4, reason="Invalid: origin_address is 'Nirgendweg 9'.",
        rider=Rider(name="Rider Oscar", phone="0800 555", origin_address="Nirgendweg 9"),
    )  # fmt: skip
    return replace(
        day,
        requests=tuple(replace(one, rider=RIDERS[one.id]) for one in day.requests),
        stops=tuple(
            replace(one, id=f"{one.lat},{one.lon}", name=doors[one.id], listed=False)
            if one.id in doors
            else one
            for one in day.stops
        ),
        vehicles=(replace(day.vehicles[0], driver="Driver Tango"),),
        set_aside=(invalid,),
        day=replace(day.day, date=day.day.date.replace(2026, 3, 2), assumed=False),
    )


def with_request(day, name, **fields):
    requests = (replace(one, **fields) if one.id == name else one for one in day.requests)
    return replace(day, requests=tuple(requests))


def kept_day():
    """`named_day` as if planned again: `c` moves a little, `b` is new, `d` is dropped, `x` gone."""
    day = named_day()
    told = day.rides[2].pickup + 120
    changes = (
        Change(
            request_id="c", kind="moved", rider=RIDERS["c"], told_pickup=told, old_pickup=told,
            new_pickup=day.rides[2].pickup, old_vehicle="van", new_vehicle="van",
        ),
        Change(
            request_id="b", kind="added", rider=RIDERS["b"], new_pickup=day.rides[1].pickup,
            new_vehicle="van",
        ),
        Change(
            request_id="x", kind="cancelled", rider=Rider(name="Rider Xray", phone="0555 77"),
            told_pickup=30_000, old_pickup=30_000, old_vehicle="van",
        ),
        Change(
            request_id="d", kind="dropped", rider=RIDERS["d"], told_pickup=54_000,
            old_pickup=54_000, old_vehicle="coach", breaks_promise=True,
            reason="The coach of Rider Mike is gone.",
        ),
    )  # fmt: skip
    return replace(with_request(day, "c", told_pickup=told), changes=changes)


def doubtful_day():
    """`named_day` with two addresses that were not found exactly, and the note on one."""
    village = "Dorf (the centre of the village)"
    street = "Gasse (no house number: placed in the middle of the street, up to 250 m off)"
    day = named_day()
    day = with_request(
        day, "b", rider=replace(RIDERS["b"], origin_address="Dorf", origin_match=village)
    )
    rider = replace(RIDERS["c"], destination_address="Gasse 3", destination_match=street)
    note = f"requests.csv: check one origin address: 'Dorf' in row 3 is taken as {village}."
    return replace(with_request(day, "c", rider=rider), notes=(note,))


def table_of(paper):
    """A paper's first sheet, with its times as text."""
    cells = [row.cells for row in paper.sheets[0].rows]
    table = pd.DataFrame(cells, columns=[one.heading for one in paper.columns], dtype=object)
    for column in (one.heading for one in paper.columns if one.kind == "time"):
        table[column] = ["" if one is None else minute_text(one) for one in table[column]]
    return table
