"""`Plan`: a timetable with the tables, layers and checks that users ask of it."""

import os
from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import pandas as pd
import plotly.graph_objects as go

from drt.model.timetable import Timetable
from drt.results import layers, palette
from drt.results.checker import violations
from drt.results.flow_map import flow_classes, has_many_routes
from drt.results.plan_tables import PlanTables
from drt.results.polylines import decode
from drt.results.route_map import route_map
from drt.results.saved.folder import write_folder
from drt.results.saved.plan_file import read_plan
from drt.results.street_loads import street_loads
from drt.results.text_summary import key_indicators, summary_text
from network.notebook_html import summary_html


class Plan:
    """A planned day. Made by `drt.solve` or `drt.load_plan`. Each table is a fresh copy."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable

    @property
    def summary(self) -> pd.DataFrame:
        """The indicators, as one row."""
        return pd.DataFrame([PlanTables(self._timetable).summary])

    @property
    def riders(self) -> pd.DataFrame:
        """One row for each request, served or not."""
        return PlanTables(self._timetable).riders

    @property
    def vehicles(self) -> pd.DataFrame:
        """One row for each vehicle, used or not."""
        return PlanTables(self._timetable).vehicles

    @property
    def visits(self) -> gpd.GeoDataFrame:
        """Every visit to a stop or a depot, as points."""
        return layers.visits(self._timetable, PlanTables(self._timetable).visits).frame()

    @property
    def routes(self) -> gpd.GeoDataFrame:
        """Each used vehicle's whole day, along the roads."""
        return layers.routes(self._timetable, self.vehicles).frame()

    @property
    def stops(self) -> gpd.GeoDataFrame:
        """The stops in use, with the people who get on and off."""
        return layers.stops(self._timetable).frame()

    @property
    def unserved(self) -> gpd.GeoDataFrame:
        """The requests that are not served, as straight lines, with their reasons."""
        return layers.unserved(self._timetable, self.riders).frame()

    @property
    def legs(self) -> gpd.GeoDataFrame:
        """Every drive between two visits, along the roads."""
        return layers.legs(self._timetable).frame()

    @property
    def rides(self) -> gpd.GeoDataFrame:
        """Each served request's path from pickup to drop-off, along the roads."""
        return layers.rides(self._timetable, self.riders).frame()

    @property
    def walks(self) -> gpd.GeoDataFrame:
        """Each walk to or from a stop, as a line along the footways."""
        return layers.walks(self._timetable).frame()

    @property
    def zones(self) -> gpd.GeoDataFrame:
        """The zones of the service, with their hours and the requests that start in each."""
        return layers.zones(self._timetable).frame()

    @property
    def transit(self) -> gpd.GeoDataFrame:
        """Where each trip starts, with what it gains against the fixed lines, if there are any."""
        return layers.transit(self._timetable, self.riders).frame()

    @property
    def street_loads(self) -> gpd.GeoDataFrame:
        """The streets that are driven, with how many vehicles and people pass."""
        return layers.street_loads(self._timetable, street_loads(self._timetable)).frame()

    @property
    def hours(self) -> pd.DataFrame:
        """Demand, driving and cost, with one row for each hour."""
        return PlanTables(self._timetable).hours

    @property
    def occupancy(self) -> pd.DataFrame:
        """The vehicles by people on board, with one row for every five minutes."""
        return PlanTables(self._timetable).occupancy

    @property
    def changes(self) -> pd.DataFrame:
        """One row for each change from the plan that this one keeps, and whether to call the rider.

        It has no rows if the plan was made without `keep`.
        """
        return PlanTables(self._timetable).changes

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out, as sentences."""
        return self._timetable.notes

    def check(self) -> list[str]:
        """Every rule that the plan breaks, by a checker that shares no logic with the solvers."""
        return violations(self._timetable)

    def explore(self) -> go.Figure:
        """An interactive map of the routes, which needs no network.

        Over 100 routes are added up by street, as the number of vehicles that pass.
        """
        return route_map(self._timetable)

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        formats: str | Iterable[str] = (),
        anonymous: bool = False,
    ) -> None:
        """Write the tables, the GIS layers, the report and `plan.json` into a folder.

        Args:
            folder: It is made if need be.
            formats: Any of `"xlsx"`, `"geojson"`, `"shapefile"`, `"geoparquet"`, `"gpx"`,
                `"gtfs"` and `"gtfs-flex"`, or `"all"`. Each gets a folder of that name inside.
            anonymous: Whether to leave names, phones, notes and addresses out of `report.html`,
                so that it can be shared. The other files keep them.

        Raises:
            InputError: If a format is unknown, an input would be replaced, or writing fails.
        """
        write_folder(self._timetable, Path(folder), formats, anonymous=anonymous)

    def _repr_html_(self) -> str:
        plan = self._timetable
        facts = key_indicators(plan)
        if has_many_routes(plan):
            facts["Map"] = "the darker a street, the more vehicles pass"
            flows = flow_classes(street_loads(plan))
            routes = [(one.lines.with_gaps(), one.colour) for one in flows]
        else:
            routes = [
                (layers.route_points(route), palette.vehicle_colour(number))
                for number, route in enumerate(plan.routes)
            ]
        streets = decode(plan.streets).split()
        return summary_html("Plan", facts, plan.notes, streets, routes=routes)

    def __str__(self) -> str:
        return summary_text(self._timetable)

    def __repr__(self) -> str:
        timetable = self._timetable
        requests = len(timetable.requests) + len(timetable.set_aside)
        return (
            f"<Plan: {len(timetable.rides):,} of {requests:,} requests served by "
            f"{len(timetable.routes):,} vehicles>"
        )


def timetable_of(plan: Plan) -> Timetable:
    """The data behind a plan, for the other packages. It is not part of the public interface."""
    return plan._timetable


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Open a saved plan. It needs none of the inputs.

    Args:
        path: The folder that it was saved in, or its `plan.json`.

    Raises:
        InputError: If the file is missing, damaged, or from a newer version of drt-planner.
    """
    return Plan(read_plan(Path(path)))
