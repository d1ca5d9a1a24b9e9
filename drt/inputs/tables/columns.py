"""The standard columns of each kind of table, and the user's headers for them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from drt_base.errors import InputError

_ENDS = "origin_lat origin_lon destination_lat destination_lon"
# The columns that describe a row. They are matched after all others, and come back in the outputs.
DETAIL_COLUMNS = {
    "requests": "origin_address destination_address name phone notes",
    "fleet": "depot_address end_address driver",
    "points": "origin_address destination_address depot_address end_address",
}
COLUMNS = {
    "requests": f"request_id origin_stop destination_stop {_ENDS} pickup_earliest pickup_latest "
    "dropoff_earliest dropoff_latest depart_at arrive_by pickup_windows dropoff_windows "
    "passengers wheelchairs max_ride_minutes booked_at date synthetic needs priority journey_id "
    f"return_at required_vehicle private boarding_minutes {DETAIL_COLUMNS['requests']}",
    "fleet": "vehicle_id seats wheelchair_spaces depot_stop depot_lat depot_lon end_stop end_lat "
    "end_lon shift_start shift_end max_duty_minutes count fixed_cost cost_per_km cost_per_hour "
    "date break_minutes break_windows skills seats_per_wheelchair range_km zones co2_g_per_km "
    + DETAIL_COLUMNS["fleet"],
    "stops": "stop_id lat lon name open location_type",
    "places": "name lat lon",
    "traffic": "road time factor speed_kmh from_node to_node osm_way_id osm_start_node_id "
    "osm_end_node_id hour hour_of_day speed_kph_mean speed_mph_mean",
    "trips": f"{_ENDS} departure seconds",
    "weights": f"weight stop_id lat lon origin_stop destination_stop {_ENDS} origin_zone "
    "destination_zone",
    "zones": "zone_id lat lon",
    "matrix": "matrix_from matrix_to matrix_departure matrix_seconds matrix_minutes matrix_hours "
    "matrix_metres matrix_km matrix_miles",
    "points": f"lat lon {_ENDS} depot_lat depot_lon end_lat end_lon {DETAIL_COLUMNS['points']}",
    "visits": "vehicle_id sequence stop_id arrival start departure boarding alighting load "
    "boarding_ids alighting_ids arrival_h start_h departure_h kind",
}
# Under `[columns]`, one of these beside any other standard column is the user's header for that.
_LIKELY_HEADERS = {
    *(set(" ".join(DETAIL_COLUMNS.values()).split()) - set(COLUMNS["stops"].split())),
    "needs", "priority", "journey_id", "return_at", "required_vehicle", "private",
    "boarding_minutes", "break_minutes", "break_windows", "skills", "seats_per_wheelchair",
    "range_km",
}  # fmt: skip
_SPELLINGS = {"latitude": "lat", "latitudine": "lat", "dest": "destination", "orig": "origin"}
_SPELLINGS |= dict.fromkeys(("longitude", "longitudine", "lng", "long"), "lon")

_ORIGIN = "origin_stop", "origin_lat origin_lon"
_DESTINATION = "destination_stop", "destination_lat destination_lon"
# For each kind of table, what every row must give, and the alternative sets of columns that can
# give it. The columns of one set are separated by spaces.
REQUIRED_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "requests": {
        "id": ("request_id",),
        "origin": (*_ORIGIN, "origin_address"),
        "destination": (*_DESTINATION, "destination_address"),
        "time": (
            "depart_at", "arrive_by", "pickup_earliest", "pickup_latest", "dropoff_earliest",
            "dropoff_latest", "pickup_windows", "dropoff_windows",
        ),
    },
    "fleet": {
        "id": ("vehicle_id",),
        "seats": ("seats",),
        "depot": ("depot_stop", "depot_lat depot_lon", "depot_address"),
    },
    "stops": {"position": ("lat lon",)},
    "places": {"name": ("name",), "position": ("lat lon",)},
    "zones": {"position": ("lat lon",)},
    "trips": {"origin": _ORIGIN[1:], "destination": _DESTINATION[1:], "time": ("departure",)},
    "traffic": {
        "road": ("road", "from_node to_node", "osm_start_node_id osm_end_node_id", "osm_way_id"),
        "time": ("time", "from_node", "hour", "hour_of_day"),
        "value": ("factor", "speed_kmh", "speed_kph_mean", "speed_mph_mean"),
    },
    "weights": {"position": ("stop_id", "lat lon", "origin_zone", *_ORIGIN)},
    "points": {
        f"{prefix}position": (f"{prefix}lat {prefix}lon",)
        for prefix in ("origin_", "destination_", "", "depot_", "end_")
    },
}  # fmt: skip


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[str, ...]:
    """Split a header such as `Origin Latitude` or `originLat` into words in standard spelling."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header))
    parts = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())
    return tuple(_SPELLINGS.get(part, part) for part in parts)


def parse_column_mapping(columns: Mapping[str, str]) -> dict[str, str]:
    """Turn `[columns]` into {standard column: user's header}, whichever way round it is written."""
    standard = set(" ".join(COLUMNS.values()).split())
    mapping: dict[str, str] = {}
    for key, value in columns.items():
        if key not in standard and value not in standard:
            near = difflib.get_close_matches(key, standard, 1)
            remedy = f"Did you mean {near[0]}?" if near else 'Write, say, stop_id = "code".'
            raise InputError(f"[columns]: neither {key} nor {value} is a known column. {remedy}")
        # In `driver = "vehicle_id"`, it is the user's own header that happens to be standard.
        if key in standard and not (key in _LIKELY_HEADERS and value in standard - _LIKELY_HEADERS):
            mapping[key] = value
        else:
            mapping[value] = key
    return mapping


def column_flag(column: str, header: str) -> str:
    """The option that gives a header for a column, as it is typed in a shell."""
    plain = header.replace("_", "").isalnum()
    return f"--column {column}={header}" if plain else f'--column "{column}={header}"'


def parse_column_flags(flags: Iterable[str], roles: Iterable[str]) -> dict[str, str]:
    """Turn `--column NAME=HEADER` options into {standard column: user's header}.

    `roles` are the kinds of table that the command reads. A column of none of them is refused.
    """
    standard = sorted({column for role in roles for column in COLUMNS[role].split()})
    mapping: dict[str, str] = {}
    for flag in flags:
        column, _, header = map(str.strip, flag.partition("="))
        if not (column and header):
            raise InputError(f'--column is {flag!r}. Write NAME=HEADER, as in "lat=Y coordinate".')
        if column not in standard:
            near = (
                [header] if header in standard else difflib.get_close_matches(column, standard, 1)
            )
            other = column if header in standard else header
            remedy = f"Did you mean {near[0]}={other}?" if near else f"Use {', '.join(standard)}."
            raise InputError(f"--column {flag}: this command reads no column {column}. {remedy}")
        if mapping.setdefault(column, header) != header:
            raise InputError(
                f"--column gives {mapping[column]} and {header} for {column}. Keep one."
            )
    return mapping
