"""The headers that other tools and schedulers use for the standard columns.

A close synonym counts wherever a table lacks the column's own name. A loose one, such as
`pickup_time`, may as well head a column that is only passed through. It counts only in a table that
cannot be read without loose synonyms.
"""

import re
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from drt.inputs.tables.columns import COLUMNS, DETAIL_COLUMNS, header_words

# Ranks of a `Meaning`. Close synonyms rank after these, in the order in which they are listed.
USER_HEADER_RANK = 0
STANDARD_NAME_RANK = 1

# The likeliest comes first.
_CLOSE_SYNONYMS = {
    "request_id": "id request booking_id booking booking_no booking_number request_no",
    "origin_stop": "origin_stop_id from_stop from_stop_id pickup_stop origin from",
    "destination_stop": "destination_stop_id to_stop to_stop_id dropoff_stop destination to",
    "origin_lat": "from_lat pickup_lat",
    "origin_lon": "from_lon pickup_lon",
    "destination_lat": "to_lat dropoff_lat",
    "destination_lon": "to_lon dropoff_lon",
    "passengers": "pax passenger passenger_count passageiros passeggeri",
    "wheelchairs": "wheelchair wheelchair_users cadeiras_de_rodas carrozzine wheelchair_y_n "
    "wheelchair_yes_no",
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

_ID = "id no nr num number ref reference code"
_TRIP = "trip ride order job request booking reservation journey fahrt auftrag buchung reserva"
_VEHICLE = "vehicle bus van car taxi fleet unit fahrzeug veiculo viatura veicolo vehiculo vehicule"
_START = (
    "origin from start pickup pu depart departure source boarding von abholung abhol abfahrt "
    "origem partida recolha origine partenza origen salida"
)
_END = (
    "destination to end dropoff drop do arrive arrival alighting nach ziel ankunft destino chegada "
    "destinazione arrivo llegada arrivee"
)
_DEPOT = "depot start garage base home yard betriebshof garagem deposito"
_POINT = "coordinates coordinate coords coord gps latlon lonlat position location point koordinaten"
_PLACE = f"{_POINT} stop stopid stopno stopcode id place address station ort haltestelle"
_LAT = "lat y breite breitengrad latitud"
_LON = "lon x lange langengrad longitud"
_TIME = "time datetime timestamp at zeit uhrzeit hora ora orario heure"
_EARLIEST = "earliest from after start min notbefore"
_LATEST = "latest until till to before by end max"
_APPOINTMENT = "appointment appt termin"
_WINDOW = "window windows timewindow slot"
_COUNT = "no nr number count total anzahl n numero"
_RIDERS = (
    "passengers pax riders persons people travellers travelers personen fahrgaste pessoas persone"
)
_CHAIR = (
    "wheelchair wheelchairs wc wch wav rollstuhl rolli cadeirarodas cadeirasrodas carrozzina "
    "sediaarotelle sillaruedas fauteuilroulant"
)
_LEAVING = [(_START,), (_START, _TIME), (_TRIP, _TIME), (_TRIP, "start", _TIME), (_TIME,)]

# A header is one word from each part of a phrase, in any order.
_LOOSE_SYNONYMS: dict[str, list[tuple[str, ...]]] = {
    "request_id": [(_TRIP,), (_TRIP, _ID), (_ID,), ("pedido prenotazione",)],
    "origin_stop": [(_START,), (_START, _PLACE), ("pickup", "from"), ("de da",)],
    "origin_lat": [(f"{_START} o", _LAT), (_START, _PLACE, _LAT)],
    "origin_lon": [(f"{_START} o", _LON), (_START, _PLACE, _LON)],
    "destination_stop": [(_END,), (_END, _PLACE), ("para a",)],
    "destination_lat": [(f"{_END} d", _LAT), (_END, _PLACE, _LAT)],
    "destination_lon": [(f"{_END} d", _LON), (_END, _PLACE, _LON)],
    "depart_at": _LEAVING,
    "departure": _LEAVING,
    "arrive_by": [(_END,), (_END, _TIME), (_APPOINTMENT,), (_APPOINTMENT, _TIME)],
    "pickup_earliest": [(_START, _EARLIEST), (_START, _EARLIEST, f"{_TIME} {_WINDOW}"),
                        ("earliest",), (_EARLIEST, _WINDOW), ("earliest", _TIME)],
    "pickup_latest": [(_START, _LATEST), (_START, _LATEST, f"{_TIME} {_WINDOW}"),
                      ("latest",), (_LATEST, _WINDOW), ("latest", _TIME)],
    "dropoff_earliest": [(_END, _EARLIEST), (_END, _EARLIEST, f"{_TIME} {_WINDOW}")],
    "dropoff_latest": [(_END, _LATEST), (_END, _LATEST, f"{_TIME} {_WINDOW}")],
    "pickup_windows": [(_WINDOW,), (_START, _WINDOW), ("zeitfenster",)],
    "dropoff_windows": [(_END, _WINDOW)],
    "passengers": [(_RIDERS,), (_RIDERS, _COUNT), ("party partysize groupsize seats",)],
    "wheelchairs": [(_CHAIR,), (_CHAIR, f"{_COUNT} user users required needed needs uses")],
    "date": [("date day datum fecha",), (f"{_TRIP} {_START} travel", "date day")],
    "vehicle_id": [(_VEHICLE,), (_VEHICLE, f"{_ID} name"), (_ID,), ("plate registration",)],
    "seats": [("seats seating places sitze sitzplatze platze plazas",),
              ("seat seats seating passenger passengers", f"{_COUNT} capacity")],
    "wheelchair_spaces": [(_CHAIR,), (_CHAIR, f"{_COUNT} spaces places positions capacity platze")],
    "depot_stop": [(_DEPOT,), (_DEPOT, _PLACE), (_POINT,)],
    "depot_lat": [(_LAT,), (_DEPOT, _LAT)],
    "depot_lon": [(_LON,), (_DEPOT, _LON)],
    "shift_start": [("start from von beginn inicio inizio",), ("start", _TIME),
                    ("shift duty available work", "start starts begin from")],
    "shift_end": [("end finish to until bis ende fim fine",), ("end finish", _TIME),
                  ("shift duty available work", "end ends finish to until")],
    "count": [("quantity qty anzahl",), ("vehicles", _COUNT)],
    "lat": [(_LAT,), (f"{_POINT} stop", _LAT)],
    "lon": [(_LON,), (f"{_POINT} stop", _LON)],
    "road": [("highway roadclass roadtype",)],
    "time": [(_TIME,), ("timeday starttime",)],
    "factor": [("multiplier",), ("delay congestion traffic time", "factor multiplier")],
    "speed_kmh": [("kmh kph",), ("speed", "kmh kph")],
}  # fmt: skip
# One cell may hold a whole point. Where no column of stops can take it, that of latitudes does.
_WHOLE_POINTS: dict[str, list[tuple[str, ...]]] = {
    "lat": [(f"{_POINT} geometry geom wkt link",), ("stop map", f"{_POINT} link")],
    "origin_lat": _LOOSE_SYNONYMS["origin_stop"],
    "destination_lat": _LOOSE_SYNONYMS["destination_stop"],
    "depot_lat": _LOOSE_SYNONYMS["depot_stop"],
    "end_lat": [("end", _PLACE)],
}
_PLACE_NAMES: list[tuple[str, ...]] = [
    ("place location site label title ort ziel bezeichnung local lugar luogo lieu nombre nom",),
    ("place location site ort orts", "name"),
]
_BRACKETS = re.compile(r"\([^)]*\)|\[[^]]*\]")
_FILLERS = {"of", "de", "di", "requested", "desired", "preferred", "wanted", "scheduled", "planned"}


class Meaning(NamedTuple):
    """The column that a header names, or "" for none. Of two headers, the lower `rank` wins."""

    column: str = ""
    rank: int = 0


def normalised_header(header: str) -> str:
    """A header without its case, accents and separators."""
    return "".join(header_words(header)) or header


def close_meaning(role: str, header: str) -> Meaning:
    """The column of a kind of table that a header names, by its own name or a close synonym."""
    names, synonyms = _close_index(role)
    if column := names.get(normalised_header(header)) or names.get(
        "".join(header_words(header)[::-1])
    ):
        return Meaning(column, STANDARD_NAME_RANK)
    return synonyms.get(normalised_header(header), Meaning())


def loose_meanings(role: str, header: str) -> list[str]:
    """The columns that a header could stand for. Remarks in brackets, such as units, may be cut."""
    if header == "#":
        header = "number"
    for text in (header, _BRACKETS.sub(" ", header)):
        key = "".join(
            word for word in header_words(text) if word not in _FILLERS
        ) or normalised_header(text)
        meanings = [close_meaning(role, text).column, *_loose_index(role).get(key, ())]
        if any(meanings):
            return list(dict.fromkeys(filter(None, meanings)))
    return []


def without_remarks(header: str) -> str:
    """A normalised header without its fillers, and without any remark in brackets."""
    words = header_words(_BRACKETS.sub(" ", header))
    return "".join(word for word in words if word not in _FILLERS)


def _planned_columns(role: str) -> list[str]:
    """The columns of a kind of table, but for those that `details` matches."""
    details = DETAIL_COLUMNS.get(role, "").split()
    return [column for column in COLUMNS[role].split() if column not in details]


@cache
def _close_index(role: str) -> tuple[dict[str, str], dict[str, Meaning]]:
    """The columns of a kind of table by their normalised names, and by their close synonyms."""
    columns = _planned_columns(role)
    synonyms = {
        normalised_header(synonym): Meaning(column, rank)
        for column in columns
        for rank, synonym in enumerate(
            _CLOSE_SYNONYMS.get(column, "").split(), STANDARD_NAME_RANK + 1
        )
    }
    return {normalised_header(column): column for column in columns}, synonyms


@cache
def _loose_index(role: str) -> dict[str, list[str]]:
    """The columns of a kind of table that each normalised loose synonym could stand for."""
    # A layer of residents or zones needs no column of places, whatever else it has.
    columns = [] if role in ("weights", "zones") else _planned_columns(role)
    found: dict[str, list[str]] = {}
    for column in columns:
        phrases = _LOOSE_SYNONYMS.get(column, [])
        if role == "places" and column == "name":
            phrases = _PLACE_NAMES
        if column in _WHOLE_POINTS and column.replace("lat", "stop") not in columns:
            phrases = phrases + _WHOLE_POINTS[column]
        for phrase in phrases:
            for parts in permutations(part.split() for part in phrase):
                for header in map("".join, product(*parts)):
                    found.setdefault(header, []).append(column)
    if role == "requests":  # Unlike `from time`, these are the ends of a window.
        found |= {"timefrom": ["pickup_earliest"], "timeto": ["pickup_latest"]}
    return found
