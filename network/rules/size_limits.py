"""Limits on a vehicle's height, width, length and weight, as OpenStreetMap spells them."""

import functools
import math
import re
from collections.abc import Iterator, Mapping

from network.rules.vehicle_profiles import VehicleProfile

# The attribute of `Size` that each key limits.
LIMIT_KEYS = {
    "maxheight": "height",
    "maxwidth": "width",
    "maxlength": "length",
    "maxweight": "weight",
    "maxweightrating": "weight",
    "maxgcweight": "weight",
    "maxgcweightrating": "weight",
    "maxaxleload": "axleload",
}
_METRES = {
    **dict.fromkeys(("", "m", "metre", "meter"), 1.0),
    **dict.fromkeys(("'", "ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(('"', "in", "inch", "inches"), 0.0254),
    **dict.fromkeys(("km", "kilometre", "kilometer"), 1000.0),
    **dict.fromkeys(("mi", "mile"), 1609.344),
    "cm": 0.01,
    "mm": 0.001,
    "yd": 0.9144,
}
_TONNES = {
    **dict.fromkeys(("", "t", "to", "ton", "tonne", "т"), 1.0),
    **dict.fromkeys(("st", "short ton"), 0.90718474),
    **dict.fromkeys(("lt", "long ton"), 1.0160469),
    **dict.fromkeys(("lb", "pound"), 0.00045359237),
    "kg": 0.001,
    "cwt": 0.05080235,
}
# `below_default` says only that a lorry of the legal maximum does not fit.
_NO_LIMIT = {"none", "no", "default", "below_default", "unsigned", "no_sign", "no_indications"}
_TYPOGRAPHY = str.maketrans("′’‘´`″”“", "'''''\"\"\"")  # noqa: RUF001
_THOUSANDS = re.compile(r"(?<=[1-9])[, ](?=\d{3} ?(lb|pound|kg|mm))|(?<=\d0)[, ](?=\d{3}\b)")
_TERM = re.compile(r"(\d+(?:\.\d*)?|\.\d+) ?([^\d.]*)\.?[ -]*")
_NARROWEST_ROAD_METRES = 1.0  # A smaller `width` is that of something else, such as a kerb.


def exceeded_limit(tags: Mapping[str, str], vehicle: VehicleProfile, direction: str) -> str | None:
    """The tag, as `key=value`, that a vehicle is too large or too heavy for; None if it fits.

    Args:
        tags: The tags of a way or a node.
        vehicle: The vehicle. A limit for one of its modes replaces the general one.
        direction: `forward` or `backward` along the way.
    """
    for key, quantity in _binding_keys(tags, vehicle, direction):
        limit = parse_limit(tags[key], quantity)
        if limit is None or (key == "width" and limit < _NARROWEST_ROAD_METRES):
            continue
        if limit < getattr(vehicle.size, quantity) - 1e-9:
            return f"{key}={tags[key]}"
    return None


def has_unreadable_limit(tags: Mapping[str, str], vehicle: VehicleProfile) -> bool:
    """Whether a limit that would bind the vehicle is written in no known way."""
    return any(
        key != "width" and parse_limit(tags[key], quantity) is None
        for direction in ("forward", "backward")
        for key, quantity in _binding_keys(tags, vehicle, direction)
    )


@functools.lru_cache(maxsize=1024)
def parse_limit(text: str, quantity: str) -> float | None:
    """A limit in metres or tonnes: infinite if there is none, and None if it cannot be read.

    Of several values, such as `3.5;4`, the lowest holds. Of several lanes, such as `3.5|4`, the
    highest does. `quantity` is an attribute of `Size`.
    """
    units = _TONNES if quantity in ("weight", "axleload") else _METRES
    plain = text.lower().translate(_TYPOGRAPHY).replace("''", '"')
    lanes = []
    for lane in plain.split("|"):
        values = (_one_limit(part.strip(), units) for part in lane.split(";"))
        lanes.append(min((value for value in values if value), default=None))
    return max((limit for limit in lanes if limit), default=None)


def _one_limit(text: str, units: dict[str, float]) -> float | None:
    """One value, which may be a sum of terms such as `12'6"`, `2 m 50` or `5 lt 10 cwt`."""
    if not text or text in _NO_LIMIT:
        return math.inf
    text = _THOUSANDS.sub("", text).replace(",", ".")
    terms = list(_TERM.finditer(text))
    if "".join(term[0] for term in terms) != text:
        return None
    factors: list[float] = []
    for term in terms:
        unit = term[2].strip(" -")
        factor = units.get(unit, units.get(unit.removesuffix("s")))
        if factors and not unit:
            factor = {_METRES["ft"]: _METRES["in"], _METRES["m"]: _METRES["cm"]}.get(factors[-1])
        if factor is None or (factors and (factor >= factors[-1] or not terms[0][2].strip(" -"))):
            return None
        factors.append(factor)
    return sum(float(term[1]) * factor for term, factor in zip(terms, factors, strict=True))


def _binding_keys(
    tags: Mapping[str, str], vehicle: VehicleProfile, direction: str
) -> Iterator[tuple[str, str]]:
    """Each key among the tags that limits the vehicle, and the quantity that it limits."""
    if "width" in tags:
        yield "width", "width"
    for base in sorted({key.partition(":")[0] for key in tags} & LIMIT_KEYS.keys()):
        scopes = [*(f":{mode}" for mode in vehicle.modes), ":legal", "", ":lanes"]
        for choices in (scopes, [":physical"]):
            keys = (base + scope + side for scope in choices for side in (f":{direction}", ""))
            if key := next((key for key in keys if key in tags), None):
                yield key, LIMIT_KEYS[base]
