"""The commands that give travel times."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drt.cli import options

if TYPE_CHECKING:
    from network.roads import RoadNetwork

_Trips = Annotated[str, options.option("The table of trips.", "F", "Inputs")]
_Snap = Annotated[
    float | None, options.option("How far from a road a point may be.", "M", "Inputs")
]


def matrix(
    roads: Annotated[str, options.ROADS],
    stops: Annotated[str, options.STOPS],
    start: Annotated[str, options.option("The first departure.", "HH:MM", "Departures")],
    end: Annotated[str, options.option("The last departure.", "HH:MM", "Departures")],
    out: Annotated[Path, options.option("An .npz, .csv or .parquet file.", "F", "Output")],
    step: Annotated[
        float, options.option("Minutes between; by default 15.", "N", "Departures")
    ] = 15,
    traffic: options.Traffic = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    max_snap_metres: _Snap = None,
    threads: options.Threads = None,
) -> None:
    """Compute driving times and distances between all stops, through the day."""
    from drt.travel.matrix import MATRIX_FORMATS, travel_matrix

    network = _load(roads, stops, out, MATRIX_FORMATS, traffic, vehicle, driving_side)
    limits = _given(max_snap_metres=max_snap_metres, threads=threads)
    result = travel_matrix(network, stops, start=start, end=end, step_minutes=step, **limits)
    result.save(out)
    _tell(
        f"{len(result.stop_ids):,} stops, {len(result.departures)} departures.", result.notes, out
    )


def route(
    roads: Annotated[str, options.ROADS],
    trips: _Trips,
    out: Annotated[Path, options.option("A .csv file, or .gpkg with the paths.", "F", "Output")],
    traffic: options.Traffic = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    max_snap_metres: _Snap = None,
    threads: options.Threads = None,
) -> None:
    """Predict the time and distance of each trip in a table."""
    from drt.travel import routing

    network = _load(roads, trips, out, routing.ROUTE_FORMATS, traffic, vehicle, driving_side)
    result = routing.route(
        network, trips, **_given(max_snap_metres=max_snap_metres, threads=threads)
    )
    routing.save_routes(result, out)
    _tell(
        f"{(result['reason'] == '').sum():,} of {len(result):,} trips have a path.",
        network.notes,
        out,
    )


def calibrate(
    roads: Annotated[str, options.ROADS],
    trips: _Trips,
    out: Annotated[Path, options.option("The .csv traffic file to write.", "F", "Output")],
    traffic: options.Traffic = None,
    vehicle: options.Vehicle = None,
    driving_side: options.Side = None,
    max_snap_metres: _Snap = None,
    threads: options.Threads = None,
) -> None:
    """Fit a traffic file to trips with observed seconds."""
    from drt.travel import calibration

    network = _load(roads, trips, out, (".csv",), traffic, vehicle, driving_side)
    limits = _given(max_snap_metres=max_snap_metres, threads=threads)
    result = calibration.calibrate(network, trips, **limits)
    result.save(out)
    _tell(repr(result), result.notes, out)


def _load(
    roads: str,
    table: str,
    out: Path,
    formats: tuple[str, ...],
    traffic: str | None,
    vehicle: str | None,
    driving_side: str | None,
) -> "RoadNetwork":
    """The roads, once it is known that the result can be saved."""
    from drt.inputs.roads import load_roads
    from network.files import require_format, require_inputs_safe, require_writable

    require_format(out, formats)
    require_writable(out.parent)
    require_inputs_safe([out], [roads, table, traffic])
    settings = _given(traffic=traffic, vehicle=vehicle, driving_side=driving_side)
    return load_roads(roads, around=[table], **settings)


def _given(**flags: Any) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if value is not None}


def _tell(result: str, notes: Iterable[str], out: Path) -> None:
    typer.echo("\n".join([result, *(f"Note: {note}" for note in notes), f"Saved in {out}."]))
