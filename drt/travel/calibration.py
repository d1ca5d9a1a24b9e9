"""Fitting a traffic file to observed trips."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from drt.inputs.cells.numbers import parse_amount
from drt.inputs.cells.values import CellError
from drt.inputs.formats.sources import Source
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.trips import read_trips
from drt.model.options import require_a
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import clock
from drt_base.arrays import Floats
from drt_base.errors import InputError
from drt_base.files import output_file
from network.roads import RoadNetwork
from network.traffic.calibration import Observations, cross_validate, fit, predict

_FEWEST_TRIPS = 10
_EXAMPLES = 3  # How many of the trips that are left out a message names.


@dataclass(frozen=True, repr=False)
class Calibration:
    """Fitted traffic, and how well it predicts. Made by `drt.calibrate`.

    Attributes:
        traffic: A traffic table, for `load_roads`.
        errors: For the rows `before`, `fitted` and `cross-validated`: the number of `trips`, the
            `median_error` without its sign, and the `median_bias`, both as shares of observed time.
        notes: What was assumed or left out, as sentences.
    """

    traffic: pd.DataFrame
    errors: pd.DataFrame
    notes: tuple[str, ...]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted traffic table.

        Args:
            path: A file whose name ends in `.csv`.

        Raises:
            InputError: If it has another ending, or cannot be written.
        """
        with output_file(Path(path), (".csv",)) as scratch:
            self.traffic.to_csv(scratch, index=False)

    def __repr__(self) -> str:
        return "\n".join(
            f"{name:<16} median error {row.median_error:.1%}, bias {row.median_bias:+.1%}, "
            f"on {row.trips:,.0f} trips"
            for name, row in self.errors.iterrows()
        )


def calibrate(
    roads: RoadNetwork,
    trips: Source,
    *,
    max_snap_metres: float = MAX_SNAP_METRES,
    threads: int | None = None,
) -> Calibration:
    """Scale the roads' traffic, by road class and hour, to match observed trips.

    Args:
        roads: The road network, from `load_roads`. Hours without trips keep the shape of its
            traffic.
        trips: A file or a DataFrame, with `origin_lat`, `origin_lon`, `destination_lat`,
            `destination_lon`, `departure` and the observed `seconds`.
        max_snap_metres: A trip with an end farther than this from a usable road is left out.
        threads: How many threads search the roads. By default, one for each core.

    Raises:
        InputError: If the table is faulty, or has too few usable trips.
    """
    require_a(RoadNetwork, "roads", roads)
    table = InputTable(trips, "trips")
    table.require("seconds")
    seconds = np.array(table.values("seconds", _parse_duration, 0.0, needed=True))
    places, usable, reasons = read_trips(table, roads, max_snap_metres)
    observed = Observations(places, list(usable.values()), seconds[list(usable)])
    before = predict(roads, observed, threads)
    for row in np.array(list(usable))[before < 1].tolist():
        reasons[row] = "Its ends are at one spot on the road."
    observed = observed.take(np.flatnonzero(before >= 1))
    before = before[before >= 1]
    left_out = [f"{table.where(row)}: {reasons[row]}" for row in sorted(reasons)[:_EXAMPLES]]
    if len(before) < _FEWEST_TRIPS:
        fault = f"{table.name}: it has {len(before)} usable trips. Give at least {_FEWEST_TRIPS}."
        raise InputError("\n".join([fault, *left_out]))

    fitted = fit(roads, observed, threads)
    predictions = {
        "before": before,
        "fitted": predict(fitted, observed, threads),
        "cross-validated": cross_validate(roads, observed, threads),
    }
    errors = {
        name: _error_statistics(one / observed.seconds - 1) for name, one in predictions.items()
    }
    traffic = fitted.traffic_table.assign(time=fitted.traffic_table["time"].map(clock))
    notes = [*roads.notes, *table.notes()]
    if reasons:
        notes.append(f"{len(reasons):,} trips are left out, such as {' '.join(left_out)}")
    return Calibration(
        traffic.dropna(axis="columns", how="all"),
        pd.DataFrame.from_dict(errors, orient="index"),
        tuple(notes),
    )


def _error_statistics(relative_errors: Floats) -> dict[str, float]:
    return {
        "trips": len(relative_errors),
        "median_error": float(np.median(np.abs(relative_errors))),
        "median_bias": float(np.median(relative_errors)),
    }


def _parse_duration(text: str) -> float:
    if (seconds := parse_amount(text)) == 0:
        raise CellError("Write the seconds that the trip took, or remove the row.")
    return seconds
