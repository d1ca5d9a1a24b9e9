"""The speeds of ferries, from the time that their crossings take."""

import re
from dataclasses import replace

import numpy as np

from network.access import road_class
from network.geometry import step_metres
from network.sources.ways import Way

_CLOCK = re.compile(r"(?:(\d+):)?(\d+)(?::(\d+))?")
_ISO_8601 = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")


def with_ferry_speed(way: Way) -> Way:
    """Give a ferry the speed that its `duration` tag implies. Any other way stays as it is."""
    if "duration" not in way.tags or road_class(way.tags) != "ferry":
        return way
    seconds = _duration_seconds(way.tags["duration"])
    metres = _metres(way)
    if not seconds or not metres:
        return way
    speed = 3.6 * metres / seconds
    return replace(way, speed_kmh=(speed, speed))


def _duration_seconds(text: str) -> int | None:
    """Read `mm`, `hh:mm`, `hh:mm:ss` or an ISO 8601 duration. None if it is none of these."""
    clock = _CLOCK.fullmatch(text) or _ISO_8601.fullmatch(text.upper())
    if not clock:
        return None
    hours, minutes, seconds = (int(part or 0) for part in clock.groups())
    return 3600 * hours + 60 * minutes + seconds


def _metres(way: Way) -> float:
    return float(step_metres(np.array(way.points)).sum()) if way.metres is None else way.metres
