"""When a service lets a rider travel between two places, given the time of the booking."""

import math
from collections.abc import Collection, Iterable
from itertools import product
from typing import NamedTuple

from drt.model.service_area import BookingRule, ServiceArea, ZoneHours
from drt.model.times import Window, Windows, merged


class ZonePair(NamedTuple):
    """A pickup and a drop-off of one trip of a service, between which a rider may travel."""

    pickup: ZoneHours
    dropoff: ZoneHours

    @property
    def rules(self) -> tuple[BookingRule, BookingRule]:
        """The booking rules of its two ends. A ride has to keep both."""
        return self.pickup.booking, self.dropoff.booking

    @property
    def span(self) -> Window:
        """From its earliest pickup to its latest drop-off."""
        return self.pickup.window[0], self.dropoff.window[1]


class ServicePeriod(NamedTuple):
    """When riders get on and off within a stretch of the day in which the service has no gap."""

    pickup: Windows
    dropoff: Windows


def zone_pairs(
    area: ServiceArea, origins: Collection[str], destinations: Collection[str]
) -> list[ZonePair]:
    """The ways in which a service leads from any of some zones to any of some others."""
    return [
        ZonePair(pickup, dropoff)
        for trip in area.trips
        for pickup, dropoff in product(
            [one for one in trip.pickups if one.zone in origins],
            [one for one in trip.dropoffs if one.zone in destinations],
        )
        if pickup.window[0] < dropoff.window[1]
    ]


def bookable_pickups(pair: ZonePair, booked_at: float | None) -> Window | None:
    """The pickup times that a booking can still get; None if there are none.

    A ride without a time of booking counts as booked in good time.
    """
    opens = pair.pickup.window[0]
    closes = min(pair.pickup.window[1], pair.dropoff.window[1])
    if booked_at is None:
        return opens, closes
    for rule in pair.rules:
        first = -math.inf if rule.opens is None else rule.opens
        last = math.inf if rule.closes is None else rule.closes
        if not first <= booked_at <= last:
            return None
        if rule.least_seconds:  # Without notice, a plan made afterwards need not mind the booking.
            opens = max(opens, math.ceil(booked_at + rule.least_seconds))
        closes = min(closes, booked_at + rule.most_seconds)
    return (opens, closes) if opens <= closes else None


def service_periods(pairs: Iterable[ZonePair], booked_at: float | None) -> list[ServicePeriod]:
    """The periods in which a booking can travel by some pairs of zones, in order of time.

    A ride lies within one period. So trips that follow on without a gap count as one.
    """
    bookable = [(pair, window) for pair in pairs if (window := bookable_pickups(pair, booked_at))]
    periods = []
    for opens, closes in merged(pair.span for pair, _ in bookable):
        own = [(pair, window) for pair, window in bookable if opens <= pair.span[0] <= closes]
        pickup = merged(window for _, window in own)
        dropoff = merged(
            (max(pair.dropoff.window[0], window[0]), pair.dropoff.window[1]) for pair, window in own
        )
        periods.append(ServicePeriod(pickup, dropoff))
    return periods
