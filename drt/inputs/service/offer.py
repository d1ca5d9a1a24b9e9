"""Reading a service, and fitting the requested rides into its zones, hours and booking notice."""

import os
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from drt.inputs.formats.sources import Source
from drt.inputs.places.registry import StopRegistry
from drt.inputs.service import refusals
from drt.inputs.service.flex_feed import read_flex_feed
from drt.inputs.service.zone_layer import read_zone_layer
from drt.inputs.service.zone_stops import list_zone_stops, notes_on_reach
from drt.inputs.tables.rides import WantedRide
from drt.inputs.times.request_times import RequestTimes
from drt.model.service_area import ServiceArea
from drt.model.service_hours import ServicePeriod, service_periods, zone_pairs
from drt.model.times import ServiceDay, Windows, overlap

_FEED_FILES = {"trips.txt", "agency.txt", "stop_times.txt", "locations.geojson"}


@dataclass(frozen=True)
class ServiceOffer:
    """A service as it was read.

    Attributes:
        area: Its zones, hours and booking rules on the service day.
        notes: What was assumed or left out in reading it.
    """

    area: ServiceArea
    notes: list[str]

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
        assert ride.origin and ride.destination
        origins = self.area.zones_at(ride.origin)
        destinations = self.area.zones_at(ride.destination)
        pairs = zone_pairs(self.area, origins, destinations)
        if not pairs:
            return refusals.outside_zones(self.area, ride.origin, ride.destination)
        booked_at = ride.times.booked_at if now is None else now or None
        times = _best_fit(ride.times, service_periods(pairs, booked_at))
        if times:
            ride.times = times
            ride.zones = tuple(sorted(origins))
            return ""
        if booked_at is not None and _best_fit(ride.times, service_periods(pairs, None)):
            in_hours = [one for one in pairs if _best_fit(ride.times, service_periods([one], None))]
            return refusals.without_notice(self.area, in_hours or pairs, ride.times, booked_at)
        return refusals.outside_hours(self.area, pairs, ride.times)


def read_service(
    source: Source, registry: StopRegistry, day: ServiceDay, day_start: float
) -> ServiceOffer:
    """Read a GTFS-Flex feed or a layer of polygons as the service of one day.

    Args:
        source: A feed, as a zip file or a folder; or a GIS file or a GeoDataFrame.
        registry: The stops of a feed's on-demand trips are added to its listed stops.
        day: The service day.
        day_start: When that begins, in seconds after midnight.

    Raises:
        InputError: If the source is faulty, or offers no on-demand trip on that day.
    """
    if isinstance(source, str | os.PathLike) and _is_feed(Path(source)):
        name = Path(source).resolve().name
        area, notes = read_flex_feed(source, day, day_start)
        notes += list_zone_stops(area, name, registry)
    else:
        area, notes = read_zone_layer(source, day_start)
    return ServiceOffer(area, notes + notes_on_reach(area, registry))


def _is_feed(path: Path) -> bool:
    """Whether a path is a folder, or a zip file of a feed and not of a Shapefile."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return path.is_dir()
    try:
        with zipfile.ZipFile(path) as archive:
            return any(Path(name).name.lower() in _FEED_FILES for name in archive.namelist())
    except zipfile.BadZipFile:
        return True  # The reader of feeds says that it is damaged.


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
