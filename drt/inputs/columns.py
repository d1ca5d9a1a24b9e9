"""The columns of each table, and the headers that are taken for them."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache

from network.errors import InputError

_ENDS = "origin_lat origin_lon destination_lat destination_lon"
COLUMNS = {
    "requests": f"request_id origin_stop destination_stop {_ENDS} pickup_earliest pickup_latest "
    "dropoff_earliest dropoff_latest depart_at arrive_by pickup_windows dropoff_windows "
    "passengers wheelchairs max_ride_minutes booked_at date synthetic",
    "fleet": "vehicle_id seats wheelchair_spaces depot_stop depot_lat depot_lon end_stop end_lat "
    "end_lon shift_start shift_end max_duty_minutes count fixed_cost cost_per_km cost_per_hour "
    "date",
    "stops": "stop_id lat lon name open location_type",
    "traffic": "road time factor speed_kmh from_node to_node osm_way_id osm_start_node_id "
    "osm_end_node_id hour hour_of_day speed_kph_mean speed_mph_mean",
    "trips": f"{_ENDS} departure seconds",
    "weights": f"weight stop_id lat lon origin_stop destination_stop {_ENDS} origin_zone "
    "destination_zone",
    "zones": "zone_id lat lon",
    "points": f"lat lon {_ENDS} depot_lat depot_lon end_lat end_lon",
    "visits": "vehicle_id sequence stop_id arrival start departure boarding alighting load "
    "boarding_ids alighting_ids",
}
_SPELLINGS = {"latitude": "lat", "latitudine": "lat", "dest": "destination", "orig": "origin"}
_SPELLINGS |= dict.fromkeys(("longitude", "longitudine", "lng", "long"), "lon")
# Other names for a column, which count only where the table lacks the usual one.
_SYNONYMS = {
    "request_id": "id request booking_id booking booking_no booking_number request_no",
    "origin_stop": "origin_stop_id from_stop from_stop_id pickup_stop origin from",
    "destination_stop": "destination_stop_id to_stop to_stop_id dropoff_stop destination to",
    "origin_lat": "from_lat pickup_lat",
    "origin_lon": "from_lon pickup_lon",
    "destination_lat": "to_lat dropoff_lat",
    "destination_lon": "to_lon dropoff_lon",
    "passengers": "pax passenger passenger_count passageiros passeggeri",
    "wheelchairs": "wheelchair wheelchair_users cadeiras_de_rodas carrozzine",
    "wheelchair_spaces": "wheelchairs wheelchair wheelchair_space wheelchair_places",
    "date": "service_date data",
    "vehicle_id": "id vehicle",
    "seats": "capacity lugares posti",
    "depot_stop": "depot_stop_id depot",
    "stop_id": "id stop",
    "weight": "residents population pop trips flow",
    "zone_id": "id zone",
    "name": "stop_name nome",
    "lat": "stop_lat y",
    "lon": "stop_lon x",
}


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """The words of a header such as `Origin Latitude` or `originLat`, in our spelling."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header))
    parts = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())
    return tuple(_SPELLINGS.get(part, part) for part in parts)


def own_headers(columns: Mapping[str, str]) -> dict[str, str]:
    """A user's mapping as {our column: their header}, whichever way round it is written."""
    ours, mapping = set(" ".join(COLUMNS.values()).split()), dict[str, str]()
    for key, value in columns.items():
        if key not in ours and value not in ours:
            near = difflib.get_close_matches(key, ours, 1)
            remedy = f"Did you mean {near[0]}?" if near else 'Write, say, stop_id = "code".'
            raise InputError(f"[columns]: neither {key} nor {value} is a known column. {remedy}")
        mapping.update([(key, value) if key in ours else (value, key)])
    return mapping


class Naming:
    """Recognises the headers of one kind of table."""

    def __init__(self, role: str, own: Mapping[str, str]) -> None:
        self._role = role
        self.own = {key: value for key, value in own.items() if key in COLUMNS[role].split()}
        self._own = {_squeezed(header): column for column, header in self.own.items()}

    def score(self, row: list[str]) -> int:
        """How many different columns a row names."""
        return len({self._meaning(cell)[0] for cell in row if len(cell) < 100} - {""})

    def columns(self, header: list[str], name: str) -> tuple[list[str], list[str]]:
        """The column that each header stands for, or "" for none; and notes on the synonyms."""
        meanings = list(map(self._meaning, header))
        named = {column for column, _ in meanings}
        result, taken = [""] * len(header), list[str]()
        for position, (column, doubt) in sorted(enumerate(meanings), key=lambda one: one[1][1]):
            # A bare `origin` beside coordinates is a label, such as a street address.
            bare = doubt > 1 and "stop" not in words(header[position])
            label = bare and column.endswith("_stop") and f"{column[:-5]}_lat" in named
            if column in result and column and meanings[result.index(column)][1] == doubt:
                raise InputError(
                    f"{name}: the columns {header[result.index(column)]} and {header[position]} "
                    "mean the same. Remove or rename one."
                )
            if column and column not in result and not label:
                result[position] = column
                if doubt > 1 and column not in "_".join(words(header[position])):
                    taken.append(f"{header[position]} {'' if taken else 'is taken '}as {column}")
        return result, [f"{name}: the column {', '.join(taken)}."] * bool(taken)

    def _meaning(self, header: str) -> tuple[str, int]:
        """A header's column, and how far from certain that is."""
        squeezed, (usual, synonyms) = _squeezed(header), _known(self._role)
        if squeezed in self._own:
            return self._own[squeezed], 0
        if column := usual.get(squeezed) or usual.get("".join(words(header)[::-1])):
            return column, 1
        return synonyms.get(squeezed, ("", 0))


def _squeezed(header: str) -> str:
    return "".join(words(header)) or header


@cache
def _known(role: str) -> tuple[dict[str, str], dict[str, tuple[str, int]]]:
    columns = COLUMNS[role].split()
    synonyms = {
        _squeezed(synonym): (column, doubt)
        for column in columns
        for doubt, synonym in enumerate(_SYNONYMS.get(column, "").split(), 2)
    }
    return {_squeezed(column): column for column in columns}, synonyms
