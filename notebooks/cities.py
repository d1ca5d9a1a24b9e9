"""The inputs of the notebooks: downloaded, or the reference data if `DRT_DATA` names its folder."""

import os
import tempfile
import tomllib
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import osmium
import osmnx
import pandas as pd

import drt

DATA = Path(__file__).parents[1] / "data"
OUT = Path(os.environ.get("DRT_NOTEBOOK_OUT") or DATA.parent / "out")
_LOCAL = Path(os.environ["DRT_DATA"]) if os.environ.get("DRT_DATA") else None
_Value = TypeVar("_Value")


class City(NamedTuple):
    """A city's inputs.

    Attributes:
        scenario: The keys of its scenario file.
        provenance: For each input, whether it is real, assumed or synthetic, and where it is from.
        trips: A file of observed trips, if there is one.
    """

    scenario: dict[str, Any]
    provenance: pd.DataFrame
    trips: Path | None = None


def budget(full: _Value, small: _Value) -> _Value:
    """The second value if `DRT_SMALL` is set, as it is in tests."""
    return small if os.environ.get("DRT_SMALL") else full


def porto() -> City:
    """Porto, from stop to stop."""
    scenario, facts = _scenario("porto")
    if not _LOCAL:
        facts["stops"] = "real", "OpenStreetMap's bus stops"
        facts["requests"] = "synthetic", "Evenly over the stops, with three hubs and two peaks"
        facts["trips"] = "synthetic", "Drawn in the notebook, in place of taxi trips"
        return City(scenario, _table(facts))
    files = {"roads": "city.osm.pbf", "stops": "stops.csv", "traffic": "traffic.csv"}
    scenario |= {key: str(_LOCAL / "porto" / name) for key, name in files.items()}
    scenario["demand"]["weights"] = str(_LOCAL / "porto" / "census.gpkg")
    for key in ("area", "centre_lat", "centre_lon"):  # The census ends at the city's limits.
        del scenario["demand"][key]
    facts |= {
        "roads": ("real", "OpenStreetMap, November 2022, without turn restrictions"),
        "traffic": ("assumed", "The hourly shape of the TomTom index of 2020, split by road class"),
        "stops": ("real", "STCP's bus feed of 2023–24"),
        "requests": ("synthetic", "By residents (INE, Censos 2021), with three hubs and two peaks"),
        "trips": ("real", "Taxis on 1 July 2013 (Moreira-Matias et al., ECML/PKDD 2015)"),
    }
    return City(scenario, _table(facts), _LOCAL / "porto" / "observed-trips.csv")


def porto_lines(roads: drt.RoadNetwork) -> tuple[Path, str, tuple[str, str]]:
    """A GTFS feed of Porto's buses, a Monday on which it runs, and its kind and source.

    Without the reference data, a few made-up lines through the map's bus stops stand in for it.
    """
    monday = "2024-03-04"
    if _LOCAL:
        return _LOCAL / "porto" / "gtfs_stcp.zip", monday, ("real", "STCP's bus feed of 2023–24")
    stops = roads.bus_stops.sort_values("lon").add_prefix("stop_")
    stops = stops.rename(columns={"stop_stop_id": "stop_id"})
    bands = stops.groupby(pd.qcut(stops.stop_lat.rank(method="first"), 4, labels=False))
    calls = []
    for band, row in bands:
        line = row.stop_id.iloc[:: max(1, len(row) // 20)].tolist()
        for trip, order in ((f"{band}-east", line), (f"{band}-west", line[::-1])):
            for number, stop in enumerate(order):
                time = f"{6 + number // 20:02}:{3 * number % 60:02}:00"
                calls.append((trip, stop, number, time, time))
    columns = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    stop_times = pd.DataFrame(calls, columns=columns)
    trips = stop_times[["trip_id"]].drop_duplicates()
    service = {"service_id": "monday", "date": monday.replace("-", ""), "exception_type": 1}
    tables = {
        "agency": pd.DataFrame([{"agency_name": "Made up", "agency_timezone": "Europe/Lisbon"}]),
        "stops": stops,
        "routes": pd.DataFrame({"route_id": trips.trip_id, "route_type": 3}),
        "trips": trips.assign(route_id=trips.trip_id, service_id="monday"),
        "stop_times": stop_times,
        "frequencies": trips.assign(start_time="06:00:00", end_time="23:00:00", headway_secs=1200),
        "calendar_dates": pd.DataFrame([service]),
    }
    folder = OUT / "made-up-lines"
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.txt", index=False)
    return folder, monday, ("synthetic", "Four made-up lines, in place of STCP's feed")


def milan() -> City:
    """Milan, from door to door."""
    scenario, facts = _scenario("milan")
    facts["requests"] = "synthetic", "Random junctions over four hours, after Wolfler Calvo et al."
    if _LOCAL:
        files = {"roads": "streets.gpkg", "traffic": "traffic.csv"}
        scenario |= {key: str(_LOCAL / "milan" / name) for key, name in files.items()}
        facts |= {
            "roads": ("real", "OpenStreetMap, about 2016, without one-way streets or speed limits"),
            "road classes": ("assumed", "Inferred from how central each street is"),
            "traffic": ("assumed", "The hourly shape of the TomTom index, split by road class"),
        }
    return City(scenario, _table(facts))


def manhattan() -> tuple[drt.RoadNetwork, pd.DataFrame, pd.DataFrame]:
    """Manhattan's roads, a day of trips that are booked as they leave, and where those are from."""
    facts = {"fleet": ("assumed", "Vans of six seats at the default prices")}
    if _LOCAL:
        folder = _LOCAL / "manhattan"
        roads = drt.load_roads(folder / "streets.gpkg", traffic=folder / "traffic.csv")
        trips = pd.read_csv(folder / "requests.csv")
        facts |= {
            "roads": ("real", "OpenStreetMap, through NREL's HIVE"),
            "traffic": ("assumed", "One factor for each hour, the same on every road"),
            "requests": ("real", "Taxi trips of 21 December 2014 (NYC TLC, through NREL's HIVE)"),
        }
        return roads, trips, _table(facts)
    roads = drt.load_roads("Manhattan, New York")
    drawn = drt.generate(roads, count=budget(20_000, 300), seed=1)
    leaves = drawn.depart_at.where(drawn.depart_at.fillna("") != "", drawn.arrive_by)
    trips = drawn.filter(regex="request_id|_lat|_lon").assign(depart_at=leaves, booked_at=leaves)
    facts |= {
        "roads": ("real", "OpenStreetMap, downloaded"),
        "traffic": ("assumed", "The built-in weekday profile"),
        "requests": ("synthetic", "Drawn at random, in place of the taxi trips"),
    }
    return roads, trips, _table(facts)


def osmnx_graph(roads: str) -> Any:
    """The drivable graph of a place or of an OpenStreetMap file, as osmnx makes it."""
    if not Path(roads).is_file():
        osmnx.settings.use_cache = False
        for setting in ("nominatim_url", "overpass_url"):  # The same servers as drt-planner's.
            if url := os.environ.get(f"DRT_{setting.upper()}"):
                setattr(osmnx.settings, setting, url.rstrip("/").removesuffix("/interpreter"))
                osmnx.settings.overpass_rate_limit = False
        return osmnx.graph_from_place(roads, network_type="drive")
    with tempfile.TemporaryDirectory() as folder:  # osmnx reads only XML.
        with osmium.SimpleWriter(xml := Path(folder, "roads.osm")) as writer:
            for item in osmium.FileProcessor(roads):
                writer.add(item)
        return osmnx.graph_from_xml(xml)


def _scenario(name: str) -> tuple[dict[str, Any], dict[str, tuple[str, str]]]:
    scenario = tomllib.loads((DATA / name / "scenario.toml").read_text("utf-8"))
    scenario["fleet"] = str(DATA / name / scenario["fleet"])
    scenario["demand"]["count"] = budget(scenario["demand"]["count"], 30)
    facts = {
        "roads": ("real", "OpenStreetMap, downloaded"),
        "traffic": ("assumed", "The built-in weekday profile"),
        "fleet": ("assumed", "Vans of eight seats at made-up depots, at the default prices"),
    }
    return scenario, facts


def _table(facts: dict[str, tuple[str, str]]) -> pd.DataFrame:
    pd.set_option("display.max_colwidth", 100)
    return pd.DataFrame.from_dict(facts, orient="index", columns=["kind", "source"])
