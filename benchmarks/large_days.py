"""Large days with `drt plan`, on two threads and from an empty cache, with the code compiled.

The section `release` runs the first release beside this code. Give the folder of a checkout of
commit e008bcf in `DRT_RELEASE`.
"""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import DOCS, chosen, data, record, run_drt, table

_Inputs = dict[str, Path]
_HEADER = "Served", "Vehicles", "Cost", "µs an iteration", "Seconds outside the search", "GB"
_DEPOTS = 100
_REQUESTS_PER_VAN = 8  # Fewer than a van serves without sharing, so that the fleet is ample.


def porto(requests: str, fleet: int, region: str = "") -> _Inputs:
    """A day in the city of Porto, or with the region `metro-` in Greater Porto."""
    names = {
        "roads": "metro.osm.pbf" if region else "city.osm.pbf",
        "traffic": "traffic.csv",
        "requests": f"{region}requests-{requests}.csv",
        "fleet": f"{region}fleet-{fleet}.csv",
        **({} if "doors" in requests else {"stops": f"{region}stops.csv"}),
    }
    return {key: data(f"porto/{name}") for key, name in names.items()}


def manhattan() -> _Inputs:
    """The real day of 17,821 taxi trips."""
    tables = {name: data(f"manhattan/{name}.csv") for name in ("traffic", "requests", "fleet")}
    return {"roads": data("manhattan/streets.gpkg"), **tables}


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder for one run, which is also its empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DRT_CACHE_DIR"] = folder
        yield Path(folder)


def planned(inputs: _Inputs, **limits: object) -> dict[str, Any]:
    """The summary of a plan that passed the checker, with the command's `usage`."""
    with scratch_folder() as folder:
        usage = run_drt("plan", **inputs, **limits, threads=2, seed=1, out=folder / "out")
        run_drt("check", folder / "out")
        summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    return dict(summary, usage=usage)


def cells(found: dict[str, Any]) -> tuple[str, ...]:
    """The columns of `_HEADER` for one plan. An iteration's time is that on each thread."""
    return (
        f"{found['served']:,} of {found['requests']:,}",
        f"{found['vehicles_used']:,}",
        f"{found['cost']:,.0f}",
        f"{2e6 * found['solve_seconds'] / found['iterations']:.0f}",
        f"{found['usage'].seconds - found['solve_seconds']:.0f}",
        f"{found['usage'].gigabytes:.1f}",
    )


def cities() -> str:
    """Days of growing size."""
    days = (
        ("Porto", porto("500", 24), 15),
        ("Porto", porto("2000", 85), 30),
        ("Greater Porto", porto("10000", 500, "metro-"), 120),
        ("Manhattan, door to door", manhattan(), 180),
    )
    rows = [(name, limit, *cells(planned(day, time_limit=limit))) for name, day, limit in days]
    return table(("Day", "Seconds of search", *_HEADER), rows)


def generated() -> str:
    """Door-to-door days in Greater Porto, with a search in proportion to their size."""
    rows = []
    roads = {"roads": data("porto/metro.osm.pbf"), "traffic": data("porto/traffic.csv")}
    with tempfile.TemporaryDirectory() as folder:
        tables = {name: Path(folder, f"{name}.csv") for name in ("requests", "fleet")}
        for count in (10_000, 100_000):
            run_drt("generate", roads=roads["roads"], count=count, seed=1, out=tables["requests"])
            origins = pd.read_csv(tables["requests"], nrows=_DEPOTS)
            fleet = pd.DataFrame({"depot_lat": origins.origin_lat, "depot_lon": origins.origin_lon})
            fleet = fleet.assign(count=count // _REQUESTS_PER_VAN // _DEPOTS, seats=8)
            fleet.assign(wheelchair_spaces=1).to_csv(tables["fleet"], index_label="vehicle_id")
            limit = 3 * count // 1000
            rows.append((limit, *cells(planned(roads | tables, time_limit=limit))))
    return table(("Seconds of search", *_HEADER), rows)


def against_the_release() -> str:
    """The same days by the first release and by this code, in turn."""
    if "DRT_RELEASE" not in os.environ:
        sys.exit("Set DRT_RELEASE to the folder of a checkout of commit e008bcf.")
    trees = {"first release": Path(os.environ["DRT_RELEASE"]), "now": DOCS.parent}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        ninth = manhattan() | {"requests": Path(folder, "ninth.csv")}
        pd.read_csv(manhattan()["requests"], dtype=str)[::9].to_csv(ninth["requests"], index=False)
        days = (
            ("Every ninth Manhattan request", ninth, (60, 60)),
            ("Porto, door to door", porto("doors-1000", 45), (40, 40)),
            ("Porto", porto("2000", 85), (120, 30)),
        )
        for name, day, limits in days:
            for (code, tree), limit in zip(trees.items(), limits, strict=True):
                with chdir(tree):  # `python -m drt` takes the package from there.
                    run_drt("demo", out=Path(folder, "demo"))
                    rows.append((name, code, limit, *cells(planned(day, time_limit=limit))))
    return table(("Day", "Code", "Seconds of search", *_HEADER), rows)


def on_a_cluster() -> str:
    """One search on two threads and on two Dask workers, and the share of it that is serial."""
    from distributed import LocalCluster

    from benchmarks.serial_share import serial_share

    iterations = 400_000
    rows = []
    with LocalCluster(2, 1, host="127.0.0.1", dashboard_address=None) as cluster:
        places = {"Two threads": {}, "Two Dask workers": {"scheduler": cluster.scheduler_address}}
        for name, flags in places.items():
            found = planned(manhattan(), iterations=iterations, **flags)
            rows.append((name, f"{found['cost']:,.2f}", f"{found['solve_seconds']:.1f}"))
        share = serial_share(manhattan(), iterations, cluster.scheduler_address)
    return f"{table((f'Manhattan, {iterations:,} iterations', 'Cost', 'Seconds'), rows)}\n\n{share}"


SECTIONS: dict[str, Callable[[], str]] = {
    "cities": cities,
    "generated": generated,
    "release": against_the_release,
    "cluster": on_a_cluster,
}

if __name__ == "__main__":
    for compiling in (porto("500", 24), porto("doors-1000", 45)):  # For each kind of table.
        planned(compiling, iterations=100)
    for section in chosen(SECTIONS):
        record(section, SECTIONS[section]())
