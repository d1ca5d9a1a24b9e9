"""A clean table of requests, saved in the ways that planners save it, reads back the same."""

import csv as text_tables
import datetime as dt
import functools

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import drt
from drt.inputs.reading import read_inputs
from tests.towns import LINE_STOPS, ONE_VAN, csv, line_road, point

HEADER = "request_id", "origin_stop", "destination_lat", "destination_lon", "depart_at", "note"
HEADERS = [
    HEADER,
    tuple(name.upper().replace("_", " ") for name in HEADER),
    ("Request ID", "From", "Destination Latitude", "destinationLng", "Depart at", "note"),
]
STOPS = LINE_STOPS.assign(stop_id=["A", "007", "NA", "12", "Sé", *"FGHIJK"])
IDS = st.sampled_from(["007", "7", "NA", "null", "1e5", "São", "a,b", "a;b", 'a"b', "TRUE", "1.10"])
ROWS = st.lists(
    st.tuples(
        IDS,
        st.sampled_from(["007", "NA", "12", "Sé"]),
        st.integers(5000, 9000),
        st.times(dt.time(6), dt.time(22)).map(lambda t: t.replace(second=0, microsecond=0)),
        st.sampled_from(["", "è qui; 2,5", "0123"]),
    ),
    min_size=1,
    max_size=5,
    unique_by=lambda row: row[0],
)
CLOCKS = st.sampled_from([
    "{0:%H:%M}", "{0.hour}:{0:%M:%S}", "{0:%H.%M}", "{0.hour}h{0:%M}", "{0:%I:%M %p}",
    "2026-07-01T{0:%H:%M}", "2026-07-01 {0:%H:%M:%S}+01:00", "21/07/2026 {0:%H:%M}",
])  # fmt: skip
roads = functools.cache(line_road)


def cells(rows, time=lambda value: value, number=lambda value: value):
    return [
        [name, stop, *(number(round(one, 7)) for one in point(east)[::-1]), time(when), note]
        for name, stop, east, when, note in rows
    ]


def assert_reads_as(source, rows):
    inputs = read_inputs(roads(), drt.Rules(), requests=source, fleet=csv(ONE_VAN), stops=STOPS)
    stops, _ = inputs.registry.snapped()
    read = [
        [one.id, stops[one.origin].id, stops[one.destination].lat, stops[one.destination].lon,
         one.wanted_pickup, "".join(one.extras.values())]
        for one in inputs.requests
    ]  # fmt: skip
    assert read == cells(rows, lambda when: 3600 * when.hour + 60 * when.minute)


@settings(max_examples=150)
@given(ROWS, st.sampled_from(HEADERS), CLOCKS, st.data())
def test_as_delimited_text(tmp_path_factory, rows, header, clock, data):
    def choose(*choices):
        return data.draw(st.sampled_from(choices))

    path, delimiter, point_mark = (
        tmp_path_factory.mktemp("form") / "r.csv",
        choose(*",;\t"),
        choose(*".,"),
    )
    body = cells(rows, clock.format, lambda number: str(number).replace(".", point_mark))
    before, after = choose([], [""]), choose([], ["", ""])
    lines = [*choose([], [["Pedidos, março"], []]), header, *choose([], [[]]), *body, [""] * 6]
    with path.open(
        "w", newline="", encoding=choose("utf-8", "utf-8-sig", "utf-16", "cp1252")
    ) as file:
        ending = choose("\n", "\r\n", "\r")
        file.write(choose("", f"sep={delimiter}{ending}"))
        writer = text_tables.writer(file, delimiter=delimiter, lineterminator=ending)
        writer.writerows([*before, *line, *after] for line in lines)
    assert_reads_as(path, rows)


@settings(max_examples=25)
@given(ROWS, st.sampled_from(HEADERS), st.sampled_from(["xlsx", "ods"]), st.integers(0, 3))
def test_as_a_spreadsheet(tmp_path_factory, rows, header, suffix, margin):
    path = tmp_path_factory.mktemp("form") / f"r.{suffix}"
    body = cells(rows, lambda when: dt.datetime.combine(dt.date(2026, 7, 1), when))
    frame = pd.DataFrame(body, columns=header).replace({header[1]: {"12": 12.0}})
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Leia-me": ["Exportado"]}).to_excel(book, sheet_name="Capa", index=False)
        frame.to_excel(book, sheet_name="Pedidos", index=False, startrow=margin, startcol=margin)
    assert_reads_as(path, rows)


@settings(max_examples=40)
@given(ROWS, st.sampled_from(HEADERS), st.sampled_from(["records", "columns", "split", "lines"]))
def test_as_a_dataframe_parquet_or_json(tmp_path_factory, rows, header, orient):
    folder, frame = tmp_path_factory.mktemp("form"), pd.DataFrame(cells(rows), columns=header)
    frame.to_parquet(folder / "r.parquet")
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    frame.to_json(folder / "r.json", **options)
    for source in (frame, *folder.iterdir()):
        assert_reads_as(source, rows)
