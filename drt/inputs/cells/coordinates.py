"""Reading degrees and points as they are typed, or pasted from a web map."""

import functools
import re
from typing import NamedTuple
from urllib.parse import unquote_plus

from drt.inputs.cells.numbers import parse_number
from drt.inputs.cells.values import CellError
from network.sources.ways import Point

_N = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_MARKS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")  # noqa: RUF001 - As they get typed.
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[-+])?(?P<degrees>{_N})\ ?°?
    (?:(?<=[°\ ])\ ?(?P<minutes>{_N})\ ?'?(?:(?<=['\ ])\ ?(?P<seconds>{_N})\ ?"?)?)?
    \ ?(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_DECIMAL = r"([-+]?[0-9]{1,3}\.[0-9]+)"
# A link's pin comes before the middle of its map.
_LINKS = [
    re.compile(pattern.replace("#D", _DECIMAL))
    for pattern in (
        "!3d#D!4d#D",
        "mlat=#D&mlon=#D",
        r"(?:[?&](?:q|query|destination|daddr|coordinate|to)=(?:loc:)?|/(?:place|search)/)#D, ?#D",
        r"(?:@|[?&]ll=|[?&]center=|^geo:)#D, ?#D",
        r"map=[0-9.]+/#D/#D",
        "cp=#D~#D",
    )
]
_IS_LINK = re.compile(r"https?://|www\.|maps\.|geo:", re.IGNORECASE)
_WKT = re.compile(rf"(?:SRID=4326;)?POINT ?\( ?{_DECIMAL} {_DECIMAL} ?\)")
_LABELS = re.compile(r"[\"']?\b(?:(LAT)(?:ITUDE)?|LO?NG?(?:ITUDE)?)\b[\"']? ?[:=]? ?")
_PLAIN_PAIR = re.compile(rf"{_DECIMAL}, ?{_DECIMAL}")
_SEPARATOR = re.compile(r" ?[,;/|] ?| |(?<=[NS])(?=[0-9])")
_LONGEST_POINT = 80

WRITE_POINT = "Write latitude and longitude, as in 60.171, 24.938."


class _Angle(NamedTuple):
    """Signed degrees, and the axis that a hemisphere shows: `lat`, `lon`, or blank for none."""

    degrees: float
    axis: str = ""


def parse_degrees(text: str, axis: str) -> float:
    """An angle on the axis `lat` or `lon`, as a number or such as `60°10'15.6"N`."""
    try:
        return parse_number(text)
    except CellError:
        angle = _parse_angle(_tidied(text))
    if angle is None:
        raise CellError("Write a number, such as 60.171, or degrees such as 60°10'15.6\"N.")
    if angle.axis not in ("", axis):
        raise CellError("Its hemisphere is of the other axis. The two columns look swapped.")
    return angle.degrees


def is_degrees(text: str) -> bool:
    """Whether a text is one angle, and not merely a small whole number."""
    return not text.lstrip("+-").isdecimal() and _parse_angle(_tidied(text)) is not None


def is_link(text: str) -> bool:
    """Whether a text is a web address."""
    return bool(_IS_LINK.match(text))


@functools.lru_cache(maxsize=2**17)
def typed_point(text: str, *, lon_first: bool = False) -> Point | None:
    """The (lon, lat) in one cell, or None if it holds no point.

    The latitude comes first, as web maps give it, unless hemispheres, labels, the form of the text
    or `lon_first` say otherwise.
    """
    if plain := _PLAIN_PAIR.fullmatch(text):
        first, second = float(plain[1]), float(plain[2])
        return (first, second) if lon_first else (second, first)
    if is_link(text):
        # The middle of a map of directions is neither of their ends.
        link = "" if "/dir/" in text and "destination=" not in text else unquote_plus(text)
        match = next(filter(None, (pattern.search(link) for pattern in _LINKS)), None)
        return (float(match[2]), float(match[1])) if match else None
    if len(text) > _LONGEST_POINT:
        return None
    text = _tidied(text)
    if wkt := _WKT.fullmatch(text):
        return float(wkt[1]), float(wkt[2])
    if label := _LABELS.search(text):
        lon_first = not label[1]
    text = _LABELS.sub("", text).strip("()[]{}<> ")
    points = set()
    for gap in _SEPARATOR.finditer(text):
        halves = text[: gap.start()], text[gap.end() :]
        left, right = map(_parse_angle, halves)
        if left and right and all(map(is_degrees, halves)):
            points.add(_as_lon_lat(left, right, lon_first=lon_first))
    points.discard(None)
    return points.pop() if len(points) == 1 else None


def _tidied(text: str) -> str:
    return " ".join(text.translate(_MARKS).upper().replace("''", '"').split())


def _parse_angle(text: str) -> _Angle | None:
    """The angle in a tidied text, or None if it holds none."""
    match = _ANGLE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return None
    parts = [one for one in match.group("degrees", "minutes", "seconds") if one]
    numbers = [float(one.replace(",", ".")) for one in parts]
    hemisphere = match["before"] or match["after"] or ""
    if not all(map(str.isdecimal, parts[:-1])) or any(one >= 60 for one in numbers[1:]):
        return None
    if len(parts) > 1 and not (hemisphere or "°" in text):
        return None
    if len(parts) == 1 and parts[0].isdecimal() and "°" not in text and hemisphere:
        return None  # Such as N12, which is an id.
    degrees = round(sum(number / 60**place for place, number in enumerate(numbers)), 9)
    is_negative = match["sign"] == "-" or hemisphere in ("S", "W")
    axis = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}.get(hemisphere, "")
    return _Angle(-degrees if is_negative else degrees, axis)


def _as_lon_lat(first: _Angle, second: _Angle, *, lon_first: bool) -> Point | None:
    """Two angles as (lon, lat). With hemispheres, they must be one of each axis."""
    if {first.axis, second.axis} == {"lat", "lon"}:
        lon_first = first.axis == "lon"
    elif first.axis or second.axis:
        return None
    return (first.degrees, second.degrees) if lon_first else (second.degrees, first.degrees)
