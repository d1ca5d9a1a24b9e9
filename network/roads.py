"""A road network, ready to search."""

import copy
import datetime as dt
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from drt_base.arrays import Bools, Floats, Ints
from drt_base.errors import InputError
from network.addresses.gazetteer import Gazetteer
from network.extract import Extract
from network.notebook_html import summary_html
from network.rules.access import Access
from network.rules.country import drives_on_left, time_zone
from network.rules.delays import boarding_seconds, junction_seconds, u_turn_weights
from network.rules.timed_access import LocalDay, day_access
from network.rules.turns import connected_turns
from network.rules.vehicle_profiles import VehicleProfile
from network.traffic.closures import with_closures
from network.traffic.link_times import apply_traffic
from network.traffic.profiles import closes

if TYPE_CHECKING:
    import geopandas as gpd


class RoadNetwork:
    """The roads that one kind of vehicle may use, with their traffic. Made by `drt.load_roads`.

    Attributes:
        notes: What was assumed or left out in loading, as sentences.
        bus_stops: The bus stops in the OpenStreetMap data, as a stops table.
    """

    def __init__(
        self,
        extract: Extract,
        vehicle: VehicleProfile,
        traffic_table: pd.DataFrame,
        *,
        left_hand: bool | None = None,
        notes: tuple[str, ...] = (),
        traffic_name: str = "a table",
        date: dt.date | None = None,
    ) -> None:
        self.traffic_name = traffic_name
        self.extract = extract
        self.vehicle = vehicle
        self.traffic_table = traffic_table
        self.date = date
        self.bus_stops = extract.bus_stops
        self._table_notes = notes
        self._days: dict[dt.date | None, RoadNetwork] = {}
        self._with_margins = {0.0: self}
        self.margin = 0.0
        lon, lat = np.median(extract.streets.points, axis=0).tolist()
        self.timezone = time_zone(lat=lat, lon=lon)
        self.left_hand = drives_on_left(self.timezone) if left_hand is None else left_hand

        day = day_access(extract.streets, vehicle, LocalDay(date, self.timezone, lat, lon))
        self.streets = streets = replace(extract.streets, access=day.access)
        free_seconds = 3.6 * streets.metres.repeat(2) / extract.speed_kmh
        traffic = apply_traffic(streets, free_seconds, traffic_table, vehicle.top_speed_kmh)
        self.traffic = with_closures(traffic, day)
        profiles = self.traffic.profiles
        opens = np.isfinite(np.minimum.reduceat(profiles.factor, profiles.first[:-1]))
        self.part_time_links = [
            link for link in day.no_through if opens[self.traffic.through_profile[link]]
        ]
        self.turns = connected_turns(
            streets,
            extract.banned,
            usable=(streets.access > Access.NONE) & np.isfinite(self.traffic.seconds),
            closing=closes(profiles)[self.traffic.through_profile],
            part_time=self.part_time_links,
        )
        if not len(self.turns.tail):
            raise InputError(
                f"{extract.name}: no part of these roads can be driven there and back. Check that "
                "the lines meet at their ends, their one-way directions, and any closures."
            )
        road_notes = (*extract.notes, *day.notes, *self._coverage_notes())
        self.notes = (*notes, *road_notes, *self.traffic.notes)
        self.traffic_notes = (*notes, *self.traffic.notes)

    def with_traffic(
        self, table: pd.DataFrame, name: str = "a table", notes: tuple[str, ...] = ()
    ) -> "RoadNetwork":
        """The same roads under other traffic.

        Args:
            table: Checked rows, as `apply_traffic` takes them.
            name: What to call the traffic in summaries.
            notes: What was assumed in reading the table.
        """
        return RoadNetwork(
            self.extract,
            self.vehicle,
            table,
            left_hand=self.left_hand,
            notes=notes,
            traffic_name=name,
            date=self.date,
        )

    def on_day(self, date: dt.date | None) -> "RoadNetwork":
        """The same roads under the timed access rules of a date. None keeps the present ones."""
        if date in (None, self.date) or not len(self.streets.timed):
            return self
        if date not in self._days:
            self._days[date] = RoadNetwork(
                self.extract,
                self.vehicle,
                self.traffic_table,
                left_hand=self.left_hand,
                notes=self._table_notes,
                traffic_name=self.traffic_name,
                date=date,
            )
        return self._days[date]

    def with_margin(self, margin: float) -> "RoadNetwork":
        """The same roads, on which every drive takes longer by a share. At 0, the true ones."""
        if margin not in self._with_margins:
            slower = self._with_margins[margin] = copy.copy(self._with_margins[0])
            true = slower.traffic.profiles
            scale = 1 + margin
            profiles = true._replace(factor=scale * true.factor, slope=scale * true.slope)
            slower.traffic = replace(slower.traffic, profiles=profiles)
            slower.margin = margin
        return self._with_margins[margin]

    @property
    def links(self) -> "gpd.GeoDataFrame":
        """A fresh layer with a line for each direction of each street that is in use.

        Its columns are the OpenStreetMap ids `from_node`, `to_node` and `osm_way_ids`; the class
        `highway`; `metres`; `limit_kmh`; the free-flow `speed_kmh` and `seconds`, which leave out
        traffic and junctions; and `oneway`.
        """
        from network.links import link_layer  # GeoPandas is slow to import, and seldom needed.

        return link_layer(self.extract, self.connected)

    @property
    def gazetteer(self) -> Gazetteer:
        """The addresses and names in the OpenStreetMap data, which are read when first used."""
        return self.extract.gazetteer

    @cached_property
    def state_profile(self) -> Ints:
        """The traffic profile of each state of the turn graph."""
        link = self.turns.link
        traffic = self.traffic
        return np.where(self.turns.passing, traffic.through_profile[link], traffic.profile[link])

    @cached_property
    def closed_all_day(self) -> Bools:
        """Whether the traffic closes each street for the whole day, in every direction it has."""
        allowed = (self.streets.access > Access.NONE).reshape(-1, 2)
        is_open = allowed & np.isfinite(self.traffic.seconds).reshape(-1, 2)
        return np.asarray(allowed.any(axis=1) & ~is_open.any(axis=1))

    @cached_property
    def connected(self) -> Bools:
        """Whether each link is part of the connected network."""
        return np.bincount(self.turns.link, minlength=len(self.streets.access)) > 0

    @cached_property
    def used_streets(self) -> Bools:
        """Whether each street is part of the connected network, in either direction."""
        return np.asarray(self.connected.reshape(-1, 2).any(axis=1))

    @cached_property
    def turn_seconds(self) -> Floats:
        """The delay of each turn, at traffic factor 1."""
        streets = self.streets
        turns = self.turns
        into = turns.link[turns.tail]
        out = turns.link[turns.head]
        modelled = np.isnan(streets.exact_kmh[into]) | (streets.kind[into // 2] == "ferry")
        junction = junction_seconds(streets, into, out, left_hand=self.left_hand)
        u_turn = self.vehicle.u_turn_seconds * u_turn_weights(streets, into, out)
        seconds = junction * ~self.traffic.measured[into] + u_turn
        return np.asarray(modelled * (seconds + boarding_seconds(streets, into, out)))

    @cached_property
    def extent(self) -> str:
        """Where the streets in use lie, in words."""
        points = self.streets.points[self.used_streets[self.streets.street_of_point]]
        west, south = points.min(axis=0)
        east, north = points.max(axis=0)
        return f"lat {south:.3f} to {north:.3f}, lon {west:.3f} to {east:.3f}"

    def __repr__(self) -> str:
        used = self.used_streets
        size = f"{used.sum():,} streets, {self.streets.metres[used].sum() / 1000:,.0f} km"
        name = f"{self.extract.name} for a {self.vehicle.name}"
        return f"<RoadNetwork of {name}: {size}, {self.extent}>"

    def _repr_html_(self) -> str:
        streets = self.streets
        used = self.used_streets
        facts = {
            "Streets": f"{used.sum():,}, {streets.metres[used].sum() / 1000:,.0f} km",
            "Vehicle": self.vehicle.name,
            "Traffic": self.traffic_name,
            "Time zone": self.timezone,
        }
        return summary_html(
            f"Roads of {Path(self.extract.name).name}", facts, self.notes, self.lines()
        )

    def lines(self) -> list[Floats]:
        """The (lon, lat) points of each street that is used."""
        used = np.flatnonzero(self.used_streets)
        return [self.streets.line(2 * street) for street in used.tolist()]

    def _coverage_notes(self) -> list[str]:
        """Notes on the side of driving, on missing speed limits and on roads that are cut off."""
        streets = self.streets
        metres = streets.metres.repeat(2) * (streets.access > Access.NONE) + 1e-9
        unknown = np.isnan(streets.limit_kmh) & np.isnan(streets.exact_kmh)
        guessed = np.average(unknown[self.connected], weights=metres[self.connected])
        cut_off = np.average(~self.connected, weights=metres)
        notes = ["Traffic keeps left."] if self.left_hand else []
        if guessed >= 0.005:
            notes.append(
                f"{guessed:.0%} of the road length has no speed limit; its class sets its speed."
            )
        if cut_off >= 0.005:
            notes.append(f"{cut_off:.0%} of the road length is cut off from the rest and not used.")
        return notes
