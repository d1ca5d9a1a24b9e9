"""The reasons of requests that lie outside a service's zones, its hours or its booking notice."""

import math
from collections.abc import Collection, Iterable, Sequence

from drt.inputs.places.place import Place, point_of
from drt.inputs.times.request_times import RequestTimes
from drt.model.service_area import BookingRule, ServiceArea
from drt.model.service_hours import ZonePair, bookable_pickups
from drt.model.times import Windows, merged, overlap, short_clock
from network.traffic.profiles import DAY

_MOST_LISTED = 4  # Zones or windows in one sentence.


def outside_zones(
    area: ServiceArea, places: tuple[Place, Place], origins: set[str], destinations: set[str]
) -> str:
    """Why a service never goes between two places, given the zones that hold each."""
    origin, destination = places
    starts = {one.zone for trip in area.trips for one in trip.pickups}
    ends = {one.zone for trip in area.trips for one in trip.dropoffs}
    faults = []
    for name, place, own, served, only in (
        ("origin", origin, origins, starts, "drops off"),
        ("destination", destination, destinations, ends, "picks up"),
    ):
        if not own:
            faults.append(f"its {name} is {_way_to_nearest(area, served, place)}")
        elif own.isdisjoint(served):
            faults.append(f"its {name} is at {_labels(area, own)}, where the service only {only}")
    if not faults:
        trips = [trip for trip in area.trips if any(one.zone in origins for one in trip.pickups)]
        reached = {one.zone for trip in trips for one in trip.dropoffs}
        faults.append(
            f"it has no trip from {_labels(area, origins & starts)} to "
            f"{_labels(area, destinations & ends)}. From there it goes to {_labels(area, reached)}"
        )
    return f"Outside the service area: {', and '.join(faults)}."


def outside_hours(area: ServiceArea, pairs: Sequence[ZonePair], times: RequestTimes) -> str:
    """Why none of the `pairs` of zones that hold a ride's ends is open at its times."""
    start = _labels(area, {pair.pickup.zone for pair in pairs})
    end = _labels(area, {pair.dropoff.zone for pair in pairs})
    pickups = merged(filter(None, (bookable_pickups(pair, None) for pair in pairs)))
    dropoffs = merged(pair.dropoff.window for pair in pairs)
    picks_up = f"picks up {_hours(pickups, times.wanted)}"
    drops_off = f"drops off {_hours(dropoffs, times.wanted)}"
    if not overlap(times.pickup, pickups):
        clash = f"{picks_up}, and its pickup is wanted {_hours(times.pickup, times.wanted)}"
    elif not overlap(times.dropoff, dropoffs):
        clash = f"{drops_off}, and its drop-off is wanted {_hours(times.dropoff, times.wanted)}"
    else:
        clash = f"{picks_up} and {drops_off}, and no one trip meets both of its windows"
    way = f"within {start}" if start == end else f"from {start} to {end}"
    return f"Outside the service hours: {way} the service {clash}."


def without_notice(
    area: ServiceArea, pairs: Sequence[ZonePair], times: RequestTimes, booked_at: float
) -> str:
    """Why a ride that is within the hours of some `pairs` cannot be booked at `booked_at`."""
    pair = min(pairs, key=lambda one: max(rule.least_seconds for rule in one.rules))
    booked = f"It was booked at {_moment(booked_at)}"
    ends = [(one.booking, area.by_id[one.zone].label) for one in pair]
    for rule, zone in ends:
        if rule.closes is not None and booked_at > rule.closes:
            return f"Booked too late: {zone} takes bookings until {_moment(rule.closes)}. {booked}."
        if rule.opens is not None and booked_at < rule.opens:
            return f"Booked too early: {zone} takes bookings from {_moment(rule.opens)}. {booked}."
    first = max(times.pickup[0][0], pair.pickup.window[0])
    rule, zone = min(ends, key=lambda end: end[0].most_seconds)
    if booked_at + rule.most_seconds < first:
        return (
            f"Booked too early: {zone} takes bookings at most {_minutes(rule.most_seconds)} ahead. "
            f"{booked}, for a pickup from {short_clock(first)}."
        )
    rule, zone = max(ends, key=lambda end: end[0].least_seconds)
    soonest = short_clock(math.ceil(booked_at + rule.least_seconds))
    return (
        f"Booked too late: {zone} needs {_minutes(rule.least_seconds)} of notice. {booked}, which "
        f"allows no pickup before {soonest}."
    )


def describe_notice(rule: BookingRule) -> str:
    """A booking rule in words, such as `at least 120 min ahead`. Blank if it asks for nothing."""
    limits = []
    if rule.least_seconds:
        limits.append(f"at least {_minutes(rule.least_seconds)} ahead")
    if rule.most_seconds < math.inf:
        limits.append(f"at most {_minutes(rule.most_seconds)} ahead")
    if rule.opens is not None:
        limits.append(f"from {_moment(rule.opens)}")
    if rule.closes is not None:
        limits.append(f"until {_moment(rule.closes)}")
    return " and ".join(limits)


def _way_to_nearest(area: ServiceArea, zone_ids: Collection[str], place: Place) -> str:
    """How far a place is from the nearest of some zones, in a straight line."""
    zone, metres = area.nearest_zone(point_of(place), zone_ids)
    far = f"{max(round(metres), 1):,} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
    return f"{far} {'outside' if zone.polygons else 'from'} {zone.label}, which is the nearest"


def _labels(area: ServiceArea, zone_ids: Iterable[str]) -> str:
    labels = [area.by_id[one].label for one in sorted(zone_ids)]
    others = [f"{len(labels) - _MOST_LISTED:,} others"] if len(labels) > _MOST_LISTED else []
    return " or ".join(labels[:_MOST_LISTED] + others)


def _hours(windows: Windows, near: float) -> str:
    """Some windows in words. Of many, only those nearest to a time are named."""
    nearest = sorted(windows, key=lambda one: max(one[0] - near, near - one[1]))[:_MOST_LISTED]
    words = []
    for opens, closes in sorted(nearest):
        if closes == math.inf:
            words.append(f"from {short_clock(opens)}" if opens else "at any time")
        elif opens == closes:
            words.append(f"at {short_clock(opens)}")
        else:
            words.append(f"{short_clock(opens)}-{short_clock(closes)}")
    others = len(windows) - len(nearest)
    return ", ".join(words) + (f" (and at {others} other times)" if others else "")


def _moment(seconds: float) -> str:
    """A time of the service day or of a day before it, such as `15:00 on the day before`."""
    if seconds >= 0:
        return short_clock(seconds)
    days = -int(seconds // DAY)
    day = "on the day before" if days == 1 else f"{days} days before"
    return f"{short_clock(seconds % DAY)} {day}"


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:,g} min"
