"""Travel times against real taxi trips, and paths against OSRM's.

With a folder as its argument, it draws the largest disagreements with OSRM there.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import drt
from benchmarks.harness import data, record, table
from benchmarks.osrm_peer import Osrm
from network.geometry import metres_per_degree

PATHS = 1000
ENDS = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]


def taxis(folder: Path) -> str:
    """Errors on Porto's observed trips."""
    extract, trips = data("porto/city.osm.pbf"), pd.read_csv(data("porto/observed-trips.csv"))
    errors = drt.calibrate(drt.load_roads(extract, traffic=data("porto/traffic.csv")), trips).errors
    peer = Osrm(extract, folder)
    others = {
        "With the built-in `weekday`": drt.route(drt.load_roads(extract), trips).predicted_seconds,
        "OSRM": [peer.route(*ends.reshape(2, 2))[0] for ends in trips[ENDS].to_numpy()],
    }
    rows = [
        ("With `traffic.csv`", *errors.loc["before"].iloc[1:]),
        ("After `drt calibrate`, cross-validated", *errors.loc["cross-validated"].iloc[1:]),
    ]
    for name, predicted in others.items():
        shares = predicted / trips["seconds"] - 1
        rows.append((name, shares.abs().median(), shares.median()))
    header = f"{len(trips)} taxi trips in Porto", "Median error", "Median bias"
    return table(header, ((name, f"{error:.1%}", f"{bias:+.1%}") for name, error, bias in rows))


def random_paths(roads: drt.RoadNetwork, peer: Osrm) -> pd.DataFrame:
    """Ours and OSRM's, between points halfway along public streets."""
    streets = roads.streets
    public = roads.connected[::2] & streets.stoppable & (streets.access[::2] == 2)
    chosen = np.random.default_rng(1).choice(
        np.flatnonzero(public & (streets.kind != "service")), 2 * PATHS
    )
    lines = [shapely.LineString(streets.line(2 * street)) for street in chosen]
    points = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True))
    paths = drt.route(
        roads, pd.DataFrame(points.reshape(-1, 4), columns=ENDS).assign(departure="12:00")
    )
    theirs = [peer.route(*ends) for ends in points.reshape(-1, 2, 2)]
    paths["osrm_seconds"], paths["osrm_metres"], paths["osrm_points"] = zip(*theirs, strict=True)
    paths["time_ratio"] = paths["predicted_seconds"] / paths["osrm_seconds"]
    paths["length_ratio"] = paths["predicted_metres"] / paths["osrm_metres"]
    return paths


def draw_worst(roads: drt.RoadNetwork, paths: pd.DataFrame, path: Path) -> None:
    """The paths most longer than OSRM's, and most shorter."""
    ranked = paths.sort_values("length_ratio")
    figure = Figure(figsize=(16, 12), layout="constrained")
    streets = [roads.streets.line(link) for link in range(0, len(roads.connected), 2)]
    worst = pd.concat([ranked.tail(6), ranked.head(6)])
    for axes, row in zip(figure.subplots(3, 4).flat, worst.itertuples(), strict=True):
        axes.plot(*row.osrm_points.T, color="tab:orange", linewidth=4, label="OSRM")
        axes.plot(*row.geometry.xy, color="tab:blue", label="drt")
        axes.plot(row.origin_lon, row.origin_lat, "ko")
        axes.add_collection(
            LineCollection(streets, colors="0.8", linewidths=0.5, zorder=0), autolim=False
        )
        east, north = metres_per_degree(row.origin_lat)
        axes.set_aspect(north / east, adjustable="datalim")
        title = f"{row.Index}: {row.predicted_metres:,.0f} m against {row.osrm_metres:,.0f} m"
        axes.set(title=title, xticks=[], yticks=[])
    figure.axes[0].legend()
    figure.supxlabel("© OpenStreetMap contributors")
    figure.savefig(path, dpi=80)


def beside_osrm(folder: Path, pictures: Path | None) -> str:
    """Free-flow paths in the country and in a town."""
    rows = []
    for name in ("north-bayreuth.osm.gz", "heidelberg.osm.pbf"):
        roads = drt.load_roads(data(f"osm/{name}"), traffic="none")
        paths = random_paths(roads, Osrm(data(f"osm/{name}"), folder))
        low, middle, high = paths["time_ratio"].quantile([0.05, 0.5, 0.95])
        alike = paths["length_ratio"].between(0.9, 1.1).mean()
        length = f"{paths['length_ratio'].median():.2f}"
        rows.append((f"`{name}`", f"{middle:.2f} ({low:.2f}–{high:.2f})", length, f"{alike:.0%}"))
        if pictures:
            draw_worst(roads, paths, pictures / f"{name.split('.')[0]}.png")
    header = (
        f"{PATHS:,} random paths, no traffic", "Time ÷ OSRM's: median (5th–95th percentile)",
        "Length ÷ OSRM's: median", "Lengths within 10%",
    )  # fmt: skip
    return table(header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        wanted = Path(sys.argv[1]) if len(sys.argv) > 1 else None
        result = f"{taxis(Path(scratch))}\n\n{beside_osrm(Path(scratch), wanted)}"
    record("realism", result, "osrm-bindings")
