"""Reading a service, and fitting the requested rides into its zones, hours and booking notice."""

import math
import os
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from drt.inputs.formats.sources import Source, short_name
from drt.inputs.places.place import Place
from drt.inputs.places.registry import StopRegistry
from drt.inputs.service import refusals
from drt.inputs.service.flex_feed import read_flex_feed
from drt.inputs.service.zone_layer import read_zone_layer
from drt.inputs.service.zone_stops import list_zone_stops, notes_on_reach
from drt.inputs.tables.rides import WantedRide
from drt.inputs.times.request_times import RequestTimes
from drt.model.entities import Stop
from drt.model.service_area import ServiceArea
from drt.model.service_hours import ServicePeriod, ZonePair, service_periods, zone_pairs
from drt.model.times import ServiceDay, Windows, overlap
from drt_base.errors import InputError

_FEED_FILES = {"trips.txt", "agency.txt", "stop_times.txt", "locations.geojson"}


class _End(NamedTuple):
    """The zones by which one end of a ride may be served, and the stops to walk to; None if any."""

    zones: set[str]
    stop_ids: frozenset[str] | None = None


@dataclass(frozen=True)
class ServiceOffer:
    """A service as it was read.

    Attributes:
        area: Its zones, hours and booking rules on the service day.
        notes: What was assumed or left out in reading it.
        walk_metres: How far riders walk to a stop; None if they are fetched from their address.
    """

    area: ServiceArea
    notes: list[str]
    walk_metres: float | None = None

    def apply(self, rides: list[WantedRide], now: float | None) -> None:
        """Give each ride its zones and cut its windows to the service, or give it a reason.

        Args:
            rides: They are changed in place. One that already has a reason is skipped.
            now: The dispatcher's clock, at which the rides are being booked. It is 0 until the day
                starts. If None, each ride was booked at its own `booked_at`.
        """
        for ride in rides:
            if not ride.reason:
                ride.reason = self._fit(ride, now)

    def _fit(self, ride: WantedRide, now: float | None) -> str:
        """Fit one ride into the service. Return why that cannot be done, or a blank."""
        assert ride.origin
        assert ride.destination
        starts = self._ends_for(ride.origin)
        ends = self._ends_for(ride.destination)
        reasons = []
        for start, end in product(starts, ends):
            if pairs := zone_pairs(self.area, start.zones, end.zones):
                reasons.append(self._cut_times(ride, pairs, now))
                if not reasons[-1]:
                    ride.zones = tuple(sorted(start.zones))
                    ride.walks_to = start.stop_ids, end.stop_ids
                    return ""
        if reasons:
            return reasons[0]
        origins = {zone for start in starts for zone in start.zones}
        destinations = {zone for end in ends for zone in end.zones}
        places = ride.origin, ride.destination
        return refusals.outside_zones(self.area, places, origins, destinations)

    def _ends_for(self, place: Place) -> list[_End]:
        """The ways to serve a place: where it is, or else from a group of stops within a walk."""
        zones = self.area.zones_at(place)
        if self.walk_metres is None or isinstance(place, Stop):
            return [_End(zones)]
        near = map(self.area.by_id.__getitem__, self.area.with_stop_near(place, self.walk_metres))
        on_foot = [
            _End({zone.id}, frozenset(stop.id for stop in zone.stops))
            for zone in near
            if zone.id in zones or not zone.is_single_stop
        ]
        return [_End({one for one in zones if self.area.by_id[one].polygons}), *on_foot]

    def _cut_times(self, ride: WantedRide, pairs: list[ZonePair], now: float | None) -> str:
        """Cut a ride's windows to some pairs of zones. Return why none is left, or a blank."""
        if not _best_fit(ride.times, service_periods(pairs, None)):
            return refusals.outside_hours(self.area, pairs, ride.times)
        times = ride.times
        for booked_at in _booking_times(ride, now):
            fitted = _best_fit(times, service_periods(pairs, booked_at))
            if not fitted:
                timely = [one for one in pairs if _best_fit(times, service_periods([one], None))]
                return refusals.without_notice(self.area, timely or pairs, times, booked_at or 0)
            times = fitted
        ride.names_dropoff = ride.times.dropoff[-1][1] < math.inf
        ride.times = times
        return ""


def read_service(
    source: Source,
    registry: StopRegistry,
    day: ServiceDay,
    day_start: float,
    walk_metres: float | None = None,
) -> ServiceOffer:
    """Read a GTFS-Flex feed or a layer of polygons as the service of one day.

    Args:
        source: A feed, as a zip file or a folder; or a GIS file or a GeoDataFrame.
        registry: The stops of a feed's on-demand trips are added to its listed stops.
        day: The service day.
        day_start: When that begins, in seconds after midnight.
        walk_metres: How far riders walk to a stop; None if they are fetched from their address.

    Raises:
        InputError: If the source is faulty, or offers no on-demand trip on that day.
    """
    name = short_name(source) if isinstance(source, str | os.PathLike) else "the service layer"
    if isinstance(source, str | os.PathLike) and _is_feed(Path(source)):
        try:
            area, notes = read_flex_feed(source, day, day_start)
            notes += list_zone_stops(area, name, registry)
        except InputError:
            registry.give_up_on_stops()
            raise
    else:
        area, notes = read_zone_layer(source, day_start)
    return ServiceOffer(area, notes + notes_on_reach(area, name, registry), walk_metres)


def _is_feed(path: Path) -> bool:
    """Whether a path is a folder, or a zip file of a feed and not of a Shapefile."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return path.is_dir()
    try:
        with zipfile.ZipFile(path) as archive:
            return any(Path(name).name.lower() in _FEED_FILES for name in archive.namelist())
    except zipfile.BadZipFile:
        return True  # The reader of feeds says that it is damaged.


def _booking_times(ride: WantedRide, now: float | None) -> list[float | None]:
    """The moments at which a ride must have been bookable. None stands for `in good time`.

    A live booking is held to the clock, and also to any earlier time that it states.
    """
    stated = ride.booked_before if ride.times.booked_at is None else ride.times.booked_at
    if now is None:
        return [stated]
    return [stated, now or None] if stated is not None and stated < now else [now or None]


def _best_fit(times: RequestTimes, periods: Iterable[ServicePeriod]) -> RequestTimes | None:
    """Some times cut to the period that leaves most of them; None if no period leaves any.

    Of equal periods, that nearest to the wanted time is taken.
    """
    fits = []
    for period in periods:
        pickup = overlap(times.pickup, period.pickup)
        dropoff = overlap(times.dropoff, period.dropoff)
        if pickup and dropoff and pickup[0][0] < dropoff[-1][1]:
            fits.append(times._replace(pickup=pickup, dropoff=dropoff))

    def merit(fit: RequestTimes) -> tuple[float, float]:
        seconds = _seconds(fit.pickup if times.names_pickup else fit.dropoff)
        return seconds, -abs(fit.wanted - times.wanted)

    return max(fits, key=merit, default=None)


def _seconds(windows: Windows) -> float:
    return sum(closes - opens for opens, closes in windows)
