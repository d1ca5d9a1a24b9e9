"""The tables of a comparison: by indicator, by hour and by zone."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from drt.model.times import clock
from drt.model.timetable import Timetable
from drt.results.comparison.demand import AskedTrip, asked_trips
from drt.results.comparison.differences import difference_notes
from drt.results.comparison.zones import NO_ZONE, choose_zones, zone_members
from drt.results.plan_tables import PlanTables
from drt.results.tables import entries, with_hours
from drt_base.arrays import Floats

_ZONE_TOTALS = ["requests", "served", "persons_served", "operating_cost"]
_MEDIANS = ["wait_minutes", "ride_minutes", "detour"]
_FEW_REQUESTS = 5


class SideBySide(NamedTuple):
    """The tables of a comparison, as `drt.Comparison` describes them, and its notes."""

    indicators: pd.DataFrame
    hours: pd.DataFrame
    zones: gpd.GeoDataFrame
    notes: tuple[str, ...]


def side_by_side(plans: Mapping[str, Timetable], zone_source: Any) -> SideBySide:
    """Compare some plans, given by name. `zone_source` is a layer of polygons, or None."""
    trips = {name: asked_trips(plan) for name, plan in plans.items()}
    origins = {name: _origins(own) for name, own in trips.items()}
    zones = choose_zones(zone_source, plans, list(origins.values()))
    members = {name: zone_members(zones.shapes, own) for name, own in origins.items()}
    tables = {name: PlanTables(plan) for name, plan in plans.items()}
    notes = (*difference_notes(plans, trips), *zones.notes, *_membership_notes(members))
    return SideBySide(
        indicators=_by_indicator(tables),
        hours=_by_hour(tables),
        zones=_by_zone(plans, tables, members, zones.shapes),
        notes=notes,
    )


def zones_in_columns(zones: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The table by zone with one row for each polygon, for a GIS.

    Each indicator has a column such as `served:base` for each plan, and one such as
    `served_change:larger` for each later plan's difference from the first.
    """
    drawn = zones[zones["zone_id"] != NO_ZONE].set_index("zone_id")
    by_plan = {name: drawn[drawn["plan"] == name] for name in zones["plan"].unique()}
    first, *others = by_plan
    columns: dict[str, pd.Series] = {}
    for indicator in drawn.columns.drop(["plan", "geometry"]):
        columns |= {f"{indicator}:{name}": table[indicator] for name, table in by_plan.items()}
        for name in others:
            change = by_plan[name][indicator] - by_plan[first][indicator]
            columns[f"{indicator}_change:{name}"] = change.round(4)
    return gpd.GeoDataFrame(columns, geometry=by_plan[first].geometry).reset_index()


def _origins(trips: list[AskedTrip]) -> Floats:
    points = [trip.ends[0] if trip.ends else (np.nan, np.nan) for trip in trips]
    return np.array(points, np.float64).reshape(-1, 2)


def _by_indicator(tables: Mapping[str, PlanTables]) -> pd.DataFrame:
    """Every indicator that is a number in any plan."""
    figures = {
        name: {key: one for key, one in own.summary.items() if not isinstance(one, str | bool)}
        for name, own in tables.items()
    }
    keys = pd.Index(dict.fromkeys(key for own in figures.values() for key in own), name="indicator")
    columns = {name: [own.get(key) for key in keys] for name, own in figures.items()}
    return pd.DataFrame(columns, keys, dtype=float)


def _by_hour(tables: Mapping[str, PlanTables]) -> pd.DataFrame:
    """The plans' tables by hour, one below the other, each filled out to the hours of them all."""
    hours = [int(hour) for own in tables.values() for hour in own.hours["hour_h"]]
    span = [clock(3600 * hour) for hour in range(min(hours, default=0), max(hours, default=-1) + 1)]
    parts = {}
    for name, own in tables.items():
        table = own.hours.drop(columns="hour_h").set_index("hour")
        totals = table.dtypes.drop("wait_minutes_p50").to_dict()
        table = table.reindex(span).fillna(dict.fromkeys(totals, 0)).astype(totals)
        table.insert(2, "served_share", (table["served"] / table["requests"]).round(4))
        parts[name] = table
    return with_hours(pd.concat(parts, names=["plan", "hour"]).reset_index())


def _by_zone(
    plans: Mapping[str, Timetable],
    tables: Mapping[str, PlanTables],
    members: Mapping[str, pd.Series],
    shapes: gpd.GeoSeries,
) -> gpd.GeoDataFrame:
    ids = list(shapes.index)
    if any((own == NO_ZONE).any() for own in members.values()):
        ids.append(NO_ZONE)
    parts = {name: _zone_figures(plans[name], tables[name], members[name], ids) for name in plans}
    table = pd.concat(parts, names=["plan", "zone_id"]).reset_index()
    return gpd.GeoDataFrame(table, geometry=shapes.reindex(table["zone_id"]).array)


def _zone_figures(
    plan: Timetable, tables: PlanTables, members: pd.Series, ids: list[str]
) -> pd.DataFrame:
    """One plan's indicators over the requests that start in each of the zones `ids`."""
    riders = tables.riders.loc[members.index].reset_index(drop=True)
    is_served = riders["status"] == "served"
    persons = (riders["passengers"] + riders["wheelchairs"]).where(is_served, 0)
    figures = riders[["operating_cost", *_MEDIANS]].astype(float)
    if any(trips := [entry.transit for entry in entries(plan)]):
        seconds = np.array([trip and trip.seconds_by_lines for trip in trips], float)
        figures["transit_minutes"] = seconds[members.index] / 60
    medians = list(figures.columns.drop("operating_cost"))
    figures = figures.assign(requests=1, served=is_served, persons_served=persons)
    by_zone = figures.groupby(members.to_numpy())
    table = by_zone[_ZONE_TOTALS].sum().reindex(ids, fill_value=0)
    table = table.astype(dict.fromkeys(_ZONE_TOTALS, int) | {"operating_cost": float}).round(2)
    table.insert(2, "served_share", (table["served"] / table["requests"]).round(4))
    table["cost_per_person"] = (table["operating_cost"] / table["persons_served"]).round(2)
    return table.join(by_zone[medians].median().round(2).add_suffix("_p50"))


def _membership_notes(members: Mapping[str, pd.Series]) -> Iterator[str]:
    outside = {name: int((own == NO_ZONE).sum()) for name, own in members.items()}
    if counts := [f"{count:,} of {name}" for name, count in outside.items() if count]:
        yield (
            f"Some requests start in no zone, or have no valid origin: {', '.join(counts)}. The "
            f"table by zone has them as {NO_ZONE}."
        )
    if any(own.index.has_duplicates for own in members.values()):
        yield "Some zones overlap. A request counts in each zone in which it starts."
    sizes = pd.concat(own[own != NO_ZONE].value_counts() for own in members.values())
    if (sizes < _FEW_REQUESTS).sum() > len(sizes) / 2:
        yield (
            f"Most zones with requests have fewer than {_FEW_REQUESTS}, so their shares and "
            "medians are largely chance. Larger zones would say more."
        )
