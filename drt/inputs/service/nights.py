"""The hours that the days before and after a service day contribute to it."""

from dataclasses import replace

from drt.model.service_area import ServiceTrip, ZoneHours
from network.traffic.profiles import DAY

NEIGHBOURING_DAYS = 0, -1, 1  # The service day itself comes first.


def reaches_service_day(opens: float, closes: float, days: int, day_start: float) -> bool:
    """Whether some hours of a day that lies `days` after the service day fall within that.

    The day before may run on past midnight. The early hours of the day after belong to a service
    day that begins `day_start` seconds after midnight. Times count from the hours' own midnight.
    """
    if days < 0:
        return closes - DAY > day_start
    return days == 0 or opens < day_start


def moved(trip: ServiceTrip, seconds: float) -> ServiceTrip:
    """A trip with all its times so many seconds later, without what then lies before midnight."""

    def later(time: float | None) -> float | None:
        return None if time is None else time + seconds

    def all_later(ends: tuple[ZoneHours, ...]) -> tuple[ZoneHours, ...]:
        return tuple(
            ZoneHours(
                zone=one.zone,
                window=(max(0.0, one.window[0] + seconds), one.window[1] + seconds),
                booking=replace(
                    one.booking, opens=later(one.booking.opens), closes=later(one.booking.closes)
                ),
            )
            for one in ends
            if one.window[1] + seconds >= 0
        )

    return ServiceTrip(pickups=all_later(trip.pickups), dropoffs=all_later(trip.dropoffs))
