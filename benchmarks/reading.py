"""How long reading 100,000 requests takes, beside pandas reading the same cells unchecked."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import drt
from benchmarks.harness import data, record, seconds_of, table
from drt.inputs.reading import read_inputs
from drt.model.times import clock

COUNT = 100_000


def requests(stops: pd.DataFrame, *, addresses: bool) -> pd.DataFrame:
    """Synthetic requests between stops, or between addresses that all differ."""
    random = np.random.default_rng(0)
    origins = random.integers(len(stops), size=COUNT)
    destinations = (origins + random.integers(1, len(stops), COUNT)) % len(stops)
    frame = pd.DataFrame({"request_id": [f"r{number}" for number in range(COUNT)]})
    for end, rows in (("origin", origins), ("destination", destinations)):
        for axis in ("lat", "lon") if addresses else ():
            scattered = stops[axis].to_numpy()[rows] + random.uniform(-1e-3, 1e-3, COUNT)
            frame[f"{end}_{axis}"] = scattered.round(6)
        if not addresses:
            frame[f"{end}_stop"] = stops.stop_id.to_numpy()[rows]
    opens = 60 * random.integers(6 * 60, 22 * 60, COUNT)
    return frame.assign(
        pickup_earliest=[*map(clock, opens)],
        pickup_latest=[*map(clock, opens + 900)],
        passengers=random.integers(1, 4, COUNT),
    )


def main() -> None:
    """Measure and record."""
    roads, stops = drt.load_roads(data("porto/city.osm.pbf")), data("porto/stops.csv")
    fleet = data("porto/fleet-85.csv")
    formats: dict[str, tuple[Callable[..., object], Callable[..., object]]] = {
        "csv": (partial(pd.DataFrame.to_csv, index=False), pd.read_csv),
        "parquet": (pd.DataFrame.to_parquet, pd.read_parquet),
        "json": (partial(pd.DataFrame.to_json, orient="records", date_format="iso"), pd.read_json),
        "xlsx": (partial(pd.DataFrame.to_excel, index=False), pd.read_excel),
    }
    frames = [requests(pd.read_csv(stops), addresses=one) for one in (False, True)]
    frames.append(frames[-1].assign(**{
        column: pd.to_datetime("2026-07-01 " + frames[-1][column])
        for column in ("pickup_earliest", "pickup_latest")
    }))  # fmt: skip
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for suffix, (write, read) in formats.items():
            path, cells = Path(folder) / f"requests.{suffix}", []
            ours = partial(read_inputs, roads, drt.Rules(), requests=path, fleet=fleet, stops=stops)
            for frame in frames:
                write(frame, path)
                cells.append(f"{seconds_of(ours):.1f} ({seconds_of(partial(read, path)):.2f})")
            rows.append((f"`.{suffix}`", *cells))
    header = (
        f"Seconds for {COUNT:,} requests (pandas)",
        "Between stops",
        "Between addresses",
        "Those, with date-times",
    )
    record("reading", table(header, rows), "pandas")


if __name__ == "__main__":
    main()
