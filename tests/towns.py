"""Small towns to test in, laid out in metres east and north of one point."""

import io
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely

import drt
from drt.inputs.cells.clocks import parse_clock
from network.geometry import metres_per_degree

HELSINKI = Path(__file__).parents[1] / "data" / "helsinki"
PORTO, LONDON = (-8.6, 41.15), (-0.12, 51.5)


def point(east, north=0, centre=PORTO):
    """The (lon, lat) of a position in metres."""
    return tuple((centre + np.array([east, north]) / metres_per_degree(centre[1])).tolist())


def csv(text):
    """A table typed in a test."""
    lines = "\n".join(line.strip() for line in text.strip().splitlines())
    return pd.read_csv(io.StringIO(lines), dtype=str, keep_default_na=False)


def stops(centre=PORTO, **positions):
    rows = [(name, *point(*position, centre)) for name, position in positions.items()]
    return pd.DataFrame(rows, columns=["stop_id", "lon", "lat"])


def trips(*ends, departure="12:00", centre=PORTO):
    rows = [(*point(*start, centre), *point(*end, centre)) for start, end in ends]
    columns = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    return pd.DataFrame(rows, columns=columns).assign(departure=departure)


def drive(roads, start, end, departure="12:00"):
    """The seconds and metres of one trip."""
    row = drt.route(roads, trips((start, end), departure=departure)).iloc[0]
    return row.predicted_seconds, row.predicted_metres


def lines(*roads, **columns):
    shapes = [shapely.LineString([point(*position) for position in road]) for road in roads]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


# One straight road with a stop every kilometre, which takes exactly 100 s.
LINE_STOPS = stops(**{name: (1000 * number, 0) for number, name in enumerate("ABCDEFGHIJK")})
ONE_VAN = "vehicle_id,seats,wheelchair_spaces,depot_stop\nvan,8,1,A"

TWO_VANS = "vehicle_id,seats,depot_stop\nfirst,8,A\nsecond,8,A"
TRIPS = "request_id,origin_stop,destination_stop,pickup_earliest,pickup_latest"


def line_road(traffic="none"):
    pieces = [[(east, 0), (east + 1000, 0)] for east in range(0, 10_000, 1000)]
    return drt.load_roads(lines(*pieces, length=[1000] * 10, speed_kmh=[36] * 10), traffic=traffic)


def line_problem(requests, fleet=ONE_VAN, *, traffic="none", stops=LINE_STOPS, costs=None, **rules):
    tables = {"requests": csv(requests), "fleet": csv(fleet), "stops": stops}
    return drt.build_problem(line_road(traffic), **tables, rules=drt.Rules(**rules), costs=costs)


def line_day(requests, fleet=ONE_VAN, *, stops=LINE_STOPS, **options):
    """Like `line_problem`, with the options of `build_problem`. A table may be a path."""
    given = {"requests": requests, "fleet": fleet}
    tables = {role: csv(one) if isinstance(one, str) else one for role, one in given.items()}
    return drt.build_problem(line_road(), **tables, stops=stops, **options)


def line_plan(*tables, objective="balanced", **settings):
    return drt.solve(line_problem(*tables, **settings), objective=objective, iterations=300)


def line_dispatcher(fleet=ONE_VAN, *, traffic="none", now=None, rules=None, **policy):
    dispatcher = drt.Dispatcher(
        line_road(traffic), fleet=csv(fleet), stops=LINE_STOPS, rules=drt.Rules(**rules or {}),
        policy=drt.Policy(**policy), date="2026-03-02",
    )  # fmt: skip
    if now:
        dispatcher.advance(now)
    return dispatcher


def trip(name, stops, depart_at=None, **columns):
    """A request's columns. `stops` is two letters, such as `"BD"`."""
    ends = {"origin_stop": stops[0], "destination_stop": stops[1]}
    return {"request_id": name, **ends, "depart_at": depart_at, **columns}


def stories(plan):
    """Each vehicle's day in a few words, such as `+a +b -b -a`."""
    told = {}
    for visit in plan.visits.itertuples():
        for sign, ids in (("-", visit.alighting_ids), ("+", visit.boarding_ids)):
            told.setdefault(visit.vehicle_id, []).extend(
                sign + one for one in ids.split(";") if one
            )
    return {vehicle: " ".join(words) for vehicle, words in told.items()}


def seconds_between(first, second):
    return parse_clock(second) - parse_clock(first)


class Map:
    """An OpenStreetMap file in the making. A node is known by its position."""

    def __init__(self, folder, centre=PORTO):
        self.path, self.centre = folder / "town.osm", centre
        self.ids, self.tags, self.ways, self.relations, self.missing = {}, {}, [], [], set()

    def node(self, position, **tags):
        self.tags.setdefault(position, {}).update(tags)
        return self.ids.setdefault(position, len(self.ids) + 1)

    def way(self, *positions, **tags):
        """Add a way and return its id. In a tag's name, `__` stands for a colon."""
        tags = {"highway": "residential"} | _with_colons(tags)
        nodes = [self.node(position) for position in positions]
        self.ways.append(osmium.osm.mutable.Way(id=len(self.ways) + 1, nodes=nodes, tags=tags))
        return len(self.ways)

    def restrict(self, kind, start, via, end, **tags):
        """`via` is a position, or a list of ways."""
        middle = [("w", way) for way in via] if isinstance(via, list) else [("n", self.node(via))]
        members = [("w", start, "from"), *((*one, "via") for one in middle), ("w", end, "to")]
        tags = {"type": "restriction", "restriction": kind} | _with_colons(tags)
        number = len(self.relations) + 1
        self.relations.append(osmium.osm.mutable.Relation(id=number, members=members, tags=tags))

    def load(self, traffic="none", **options):
        with osmium.SimpleWriter(self.path, overwrite=True) as writer:
            for position, number in self.ids.items():
                if position not in self.missing:
                    place = {"location": point(*position, self.centre), "tags": self.tags[position]}
                    writer.add_node(osmium.osm.mutable.Node(id=number, **place))
            for way in self.ways:
                writer.add_way(way)
            for relation in self.relations:
                writer.add_relation(relation)
        return drt.load_roads(self.path, traffic=traffic, **options)


def _with_colons(tags):
    return {key.replace("__", ":").rstrip("_"): value for key, value in tags.items()}


WEST, EAST = (-100, 0), (1100, 0)


def shortcut_town(folder, **tags):
    """From WEST to EAST it is 1,200 m by way 1, which has these tags, or 3,200 m round it."""
    town = Map(folder)
    town.way((0, 0), (500, 0), (1000, 0), **tags)
    town.way((0, 0), (0, 1000), (1000, 1000), (1000, 0))
    town.way((-200, 0), (0, 0))
    town.way((1000, 0), (1200, 0))
    return town


def takes_shortcut(roads, start=WEST, end=EAST, departure="12:00"):
    metres = drive(roads, start, end, departure)[1]
    assert min(abs(metres - 1200), abs(metres - 3200)) < 5
    return metres < 2000
