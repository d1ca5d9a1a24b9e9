"""Reading speed limits as OpenStreetMap spells them."""

import functools
import math
import re

_MPH = 1.609344
_UNITS = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
_NUMBER = re.compile(r"([0-9]{1,3}(?:\.[0-9]+)?) ?(km/h|kmh|kph|mph|knots|)")
_NUMBERED_ZONE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:(?:zone:?)?([0-9]{1,3})")
_NAMED_ZONE = re.compile(r"([a-z]{2}(?:-[a-z]+)?):([a-z_]+)")
_MILE_COUNTRIES = {"gb", "uk", "us"}

# Legal limits for cars in km/h: the common one for each kind of zone, then countries that differ.
_ZONES = {
    "living_street": 20.0, "bicycle_road": 30.0, "cyclestreet": 30.0, "walk": 7.0, "urban": 50.0,
    "rural": 90.0, "trunk": 100.0, "motorroad": 100.0, "expressway": 110.0, "motorway": 130.0,
    "nsl_restricted": 30 * _MPH, "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH,
}  # fmt: skip
_NATIONAL = {
    "at:rural": 100.0, "de:rural": 100.0, "ch:rural": 80.0, "dk:rural": 80.0, "fi:rural": 80.0,
    "fr:rural": 80.0, "nl:rural": 80.0, "no:rural": 80.0, "se:rural": 70.0, "be-vlg:rural": 70.0,
    "by:urban": 60.0, "ru:urban": 60.0, "be-bru:urban": 30.0,
    "de:living_street": 7.0, "at:living_street": 7.0,
    "de:motorway": math.inf, "gb:motorway": 70 * _MPH, "uk:motorway": 70 * _MPH,
    "be:motorway": 120.0, "ch:motorway": 120.0, "es:motorway": 120.0, "fi:motorway": 120.0,
    "pt:motorway": 120.0, "pl:motorway": 140.0, "ru:motorway": 110.0, "it:trunk": 110.0,
}  # fmt: skip


@functools.lru_cache(maxsize=1024)
def parse_maxspeed(text: str) -> float | None:
    """A limit in km/h: infinite for `none`, the lowest of a list, and None if it cannot be read."""
    parts = re.split(r"[;|]|,(?![0-9]\b)", text.lower())
    limits = (_one_limit(part.strip(" []'\"").replace(",", ".")) for part in parts)
    return min((limit for limit in limits if limit), default=None)


def _one_limit(text: str) -> float | None:
    if text == "none":
        return math.inf
    if text == "walk":
        return _ZONES["walk"]
    if number := _NUMBER.fullmatch(text):
        return float(number[1]) * _UNITS[number[2]]
    if zone := _NUMBERED_ZONE.fullmatch(text):
        return float(zone[2]) * (_MPH if zone[1] in _MILE_COUNTRIES else 1)
    if zone := _NAMED_ZONE.fullmatch(text):
        return _NATIONAL.get(text, _ZONES.get(zone[2]))
    return None
