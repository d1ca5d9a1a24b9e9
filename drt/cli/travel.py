"""The commands that give travel times."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from drt.cli import options
from drt.cli.output import print_result, require_output_file

if TYPE_CHECKING:
    from drt.inputs.formats.sources import Source
    from network.roads import RoadNetwork

_Trips = Annotated[str, options.option("The table of trips.", "F", "Inputs")]
_Date = Annotated[
    str | None, options.option("The day whose access rules hold, as 2026-03-29.", "DAY", "Inputs")
]
_Snap = Annotated[
    float | None, options.option("How far from a road a point may be.", "M", "Inputs", min=0)
]


def matrix(
    roads: Annotated[str, options.ROADS],
    start: Annotated[str, options.option("The first departure.", "HH:MM", "Departures")],
    end: Annotated[str, options.option("The last departure.", "HH:MM", "Departures")],
    out: Annotated[Path, options.option("An .npz, .csv or .parquet file.", "F", "Output")],
    stops: options.Stops = None,
    origins: Annotated[
        str | None, options.option("In place of stops: points or polygons to leave.", "F", "Inputs")
    ] = None,
    destinations: Annotated[
        str | None, options.option("With origins: points or polygons to reach.", "F", "Inputs")
    ] = None,
    step: Annotated[
        float, options.option("Minutes between; by default 15.", "N", "Departures")
    ] = 15,
    traffic: options.Traffic = None,
    column: options.Column = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    date: _Date = None,
    max_snap_metres: _Snap = None,
    threads: options.Threads = None,
) -> None:
    """Compute driving times and distances between stops, or from origins to destinations."""
    from drt.travel.matrix import given_sides, prepare_matrix
    from drt.travel.matrix_files import MATRIX_FORMATS

    files = {role: str(file) for role, file in given_sides(stops, origins, destinations).items()}
    require_output_file(out, MATRIX_FORMATS, roads, traffic, *files.values())
    settings = _without_none(vehicle=vehicle, driving_side=driving_side, date=date)
    network, tables = _load_roads_and_tables(roads, files, traffic, column, **settings)
    given = _without_none(max_snap_metres=max_snap_metres, **tables)
    job = prepare_matrix(network, start=start, end=end, step_minutes=step, **given)
    job.save(out, threads)
    print_result(f"{job.ids}, {len(job.departures)} departures.", job.notes, out)


def route(
    roads: Annotated[str, options.ROADS],
    trips: _Trips,
    out: Annotated[Path, options.option("A .csv file, or .gpkg with the paths.", "F", "Output")],
    traffic: options.Traffic = None,
    column: options.Column = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    date: _Date = None,
    max_snap_metres: _Snap = None,
    threads: options.Threads = None,
) -> None:
    """Predict the time and distance of each trip in a table."""
    from drt.travel import routing

    require_output_file(out, routing.ROUTE_FORMATS, roads, trips, traffic)
    settings = _without_none(vehicle=vehicle, driving_side=driving_side, date=date)
    network, tables = _load_roads_and_tables(roads, {"trips": trips}, traffic, column, **settings)
    result = routing.route(
        network, tables["trips"], **_without_none(max_snap_metres=max_snap_metres, threads=threads)
    )
    routing.save_routes(result, out)
    print_result(
        f"{(result['reason'] == '').sum():,} of {len(result):,} trips have a path.",
        network.notes,
        out,
    )


def calibrate(
    roads: Annotated[str, options.ROADS],
    trips: _Trips,
    out: Annotated[Path, options.option("The .csv traffic file to write.", "F", "Output")],
    traffic: options.Traffic = None,
    column: options.Column = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    date: _Date = None,
    max_snap_metres: _Snap = None,
    threads: options.Threads = None,
) -> None:
    """Fit a traffic file to trips with observed seconds."""
    from drt.travel import calibration

    require_output_file(out, (".csv",), roads, trips, traffic)
    settings = _without_none(vehicle=vehicle, driving_side=driving_side, date=date)
    network, tables = _load_roads_and_tables(roads, {"trips": trips}, traffic, column, **settings)
    limits = _without_none(max_snap_metres=max_snap_metres, threads=threads)
    result = calibration.calibrate(network, tables["trips"], **limits)
    result.save(out)
    print_result(repr(result), result.notes, out)


def _load_roads_and_tables(
    roads: str,
    files: dict[str, str],
    traffic: str | None,
    column: list[str] | None,
    **settings: Any,
) -> tuple["RoadNetwork", dict[str, "Source"]]:
    """Load the roads, and attach the `--column` headers to some files, which go by their role.

    If the roads or the traffic are faulty, the error has the tables' faults too.
    """
    from drt.inputs.faults import Faults
    from drt.inputs.formats.sources import with_headers
    from drt.inputs.places.registry import is_osm
    from drt.inputs.roads import load_roads
    from drt.inputs.tables.columns import parse_column_flags
    from drt.inputs.tables.stop_list import StopList
    from drt.inputs.tables.table import InputTable
    from drt.inputs.tables.traffic import load_gathering_faults
    from drt.inputs.tables.trips import read_trips
    from drt.model.settings import MAX_SNAP_METRES
    from drt.travel.matrix_places import places_table

    kind = "trips" if "trips" in files else "stops"
    user_headers = parse_column_flags(column or (), (kind, "traffic"))
    tables = {role: with_headers(file, user_headers) for role, file in files.items()}
    faults = Faults()
    network = load_gathering_faults(
        lambda one: load_roads(roads, traffic=one, around=tables.values(), **settings),
        with_headers(traffic or "weekday", user_headers),
        faults,
    )
    for role, table in tables.items() if faults else ():
        with faults.gathering():
            if role == "trips":
                trips = InputTable(table, role)
                if network:
                    read_trips(trips, network, MAX_SNAP_METRES)
            elif not is_osm(table):
                StopList().read(places_table(table, role)[0], network, MAX_SNAP_METRES)
    faults.raise_faults()
    assert network
    return network, tables


def _without_none(**flags: Any) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if value is not None}
