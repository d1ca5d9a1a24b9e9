"""What a service's design asks of each ride: its zones and hours, and its fixed lines."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from drt.inputs.tables.rides import WantedRide
from drt.model.service_area import ServiceArea
from drt_base.errors import InputError

if TYPE_CHECKING:
    from drt.inputs.service.offer import ServiceOffer
    from drt.inputs.transit.fixed_lines import FixedLines

_Path: TypeAlias = str | os.PathLike[str]
Feeds: TypeAlias = _Path | Sequence[_Path] | None  # One GTFS feed, or several.


class ServiceDesign(NamedTuple):
    """The `offer` of zones, hours and notice, and the fixed `lines`. Either may be absent."""

    offer: "ServiceOffer | None" = None
    lines: "FixedLines | None" = None

    @property
    def area(self) -> ServiceArea | None:
        """The zones, as a plan stores them."""
        return self.offer.area if self.offer else None

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out in reading either."""
        return [note for part in self if part for note in part.notes]

    def apply(self, rides: list[WantedRide], now: float | None = None) -> None:
        """Give a reason to the rides that are not offered, and fit the others to the service.

        Args:
            rides: They are changed in place.
            now: The time of a live booking, in seconds of the day. None when planning.
        """
        if self.lines:
            self.lines.apply(rides, now)  # It applies the offer too.
        elif self.offer:
            self.offer.apply(rides, now)


def feed_paths(feeds: Feeds) -> list[_Path]:
    """The paths of some feeds as a list. Anything but paths raises an `InputError`."""
    paths: list[Any] = [] if feeds is None else [feeds]
    if isinstance(feeds, list | tuple):
        paths = list(feeds)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("transit must be the path of a GTFS feed, or a list of those.")
    return paths
