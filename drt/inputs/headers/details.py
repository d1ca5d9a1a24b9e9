"""The headers of the columns that describe a row: addresses, names, phones, notes and drivers.

These are matched last, among the headers that are left, and never clash. So they take nothing from
the columns that a table is planned by, however many of them it has.
"""

from functools import cache, lru_cache
from itertools import product

from drt.inputs.headers.synonyms import normalised_header, without_remarks
from drt.inputs.tables.columns import DETAIL_COLUMNS

_ADDRESS = "address addr adresse anschrift morada endereco indirizzo direccion"
_START = (
    "origin from start pickup pu departure von abhol abholung einstieg origem partida recolha "
    "origine partenza origen salida depart"
)
_END = (
    "destination to end dropoff drop do arrival nach ziel ausstieg destino chegada destinazione "
    "arrivo llegada arrivee"
)
_DEPOT = "depot start garage base home yard betriebshof garagem deposito"
_RIDER = "rider passenger client customer patient fahrgast kunde kunden cliente utente"
_PHONE = (
    "phone telephone tel mobile cell cellphone telefon handy rufnummer telefone telemovel telefono "
    "cellulare movil"
)
_NOTES = (
    "notes note comments comment remarks remark instructions bemerkung bemerkungen anmerkung "
    "anmerkungen hinweis hinweise notiz notizen notas observacoes observaciones remarques"
)
_DRIVER = "driver fahrer fahrerin chauffeur motorista condutor autista conductor conducteur"

# A header is one word from each part of a phrase, in this order or the reverse. The likeliest
# phrase comes first.
_SYNONYMS: dict[str, list[tuple[str, ...]]] = {
    "origin_address": [
        (_START, _ADDRESS), ("origin from pickup von abholort startort origem origine origen",),
        (_START, "location place"),
    ],
    "destination_address": [
        (_END, _ADDRESS), ("destination to dropoff nach ziel zielort destino destinazione",),
        (_END, "location place"),
    ],
    "depot_address": [(_DEPOT, _ADDRESS), (_ADDRESS,), ("depot garage betriebshof standort",)],
    "end_address": [("end", _ADDRESS)],
    "name": [
        (f"{_RIDER} full", "name"), ("nome nombre nom",), (_RIDER,), ("surname lastname nachname",),
    ],
    "phone": [(_PHONE,), (_PHONE, "number no nr nummer phone"), (f"{_RIDER} contact", _PHONE)],
    "notes": [(_NOTES,), (f"driver special {_RIDER}", _NOTES)],
    "driver": [(_DRIVER,), (_DRIVER, "name")],
}  # fmt: skip


@lru_cache(maxsize=1024)
def detail_meaning(role: str, header: str) -> tuple[int, str] | None:
    """The rank, from 0 for its own name, and the descriptive column that a header stands for."""
    index = _index(role)
    return index.get(normalised_header(header)) or index.get(without_remarks(header))


def names_an_address(header: str) -> bool:
    """Whether a header says that its cells are addresses, unlike `From`, which may hold stops."""
    return any(word in normalised_header(header) for word in _ADDRESS.split())


@cache
def _index(role: str) -> dict[str, tuple[int, str]]:
    index: dict[str, tuple[int, str]] = {}
    for column in DETAIL_COLUMNS.get(role, "").split():
        index[normalised_header(column)] = 0, column
        for rank, phrase in enumerate(_SYNONYMS[column], 1):
            for words in product(*map(str.split, phrase)):
                for header in ("".join(words), "".join(reversed(words))):
                    index.setdefault(header, (rank, column))
    return index
