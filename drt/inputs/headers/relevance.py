"""Telling whether a column that had no effect looks as if it should have had one.

A plan names such columns beside its number of riders served, so a false alarm is costly too. The
words are English, German, Portuguese, Italian, Spanish and French, without their accents.
"""

import re
from collections.abc import Sequence

from drt.inputs.cells.clocks import typed_time
from drt.inputs.headers.contents import SAMPLE_ROWS, could_hold
from drt.inputs.tables.columns import header_words


def _any_of(words: str) -> re.Pattern[str]:
    """A pattern for any of some words, in which `*` stands for the rest of a compound or a form."""
    return re.compile("|".join(word.replace("*", ".*") for word in words.split()))


_RETURNS = (
    "return* roundtrip round inbound homeward ruck* rueck* zuruck zurueck heimfahrt* retour* volta "
    "regresso retorno ritorno rientro vuelta regreso"
)
_COMPANIONS = (
    "escort* companion* attendant* carer* caregiver* pca pcas aide aides guest* accompan* child* "
    "infant* adult* *begleit* betreuer* kinder* erwachsene* acompanhante* crianca* accompagn* "
    "bambin* acompanante* nino ninos enfant*"
)
_MOBILITY_AIDS = (
    "*chair* wc wav walker* rollator* scooter* stretcher* gurney* mobility ambulatory accessib* "
    "lift ramp* oxygen dog* animal* *rollstuhl* *rollstuehl* rolli* gehhilfe* liegend* tragestuhl* "
    "hublift *hund cadeira* andarilho* maca macas mobilidade carrozzin* rotelle deambulator* "
    "barell* silla* andador* camilla* movilidad fauteuil* deambulateur* brancard* ufr pmr"
)
_TIMES = (
    "time times hour hours minutes mins earliest latest deadline window* appointment* appt "
    "duration dwell wait waiting *zeit *zeiten *zeitfenster termin *dauer *stunden minuten "
    "fruhest* spatest* hora horas horario* ora ore orari* heure* horaire* minutos minuti durata "
    "duracao duracion duree consulta appuntamento cita rdv"
)
_DUTIES = (
    "shift* duty availab* unavailab* overtime break breaks lunch meal rest *schicht* dienst "
    "dienstbeginn dienstende verfugbar* *pause *pausen turno* pausa* intervalo* almoco pranzo "
    "descanso* almuerzo disponib* disponiv* repos"
)
_ROOM = (
    "capacity seat seats seating spaces load luggage baggage bags suitcase* bike* bicycle* pram* "
    "stroller* bugg* kapazitat* *platze *plaetze *sitz *sitze *gepack* koffer fahrrad* capacidad* "
    "capacita capacite lugares posti plazas asientos baga* equipaje"
)
_OTHER_RULES = (
    "priorit* priorid* urgen* dringlich* needs skill* equipment requirement* ausstattung private "
    "exclusive einzelfahrt* range reichweite* autonomi* cancel* storn* annul* anulad*"
)
_PRICES = "cost* *kosten custo* cout*"  # In a fleet. Among requests, a cost is a fare.
_OF_THE_PLAN = _any_of(
    " ".join([_RETURNS, _COMPANIONS, _MOBILITY_AIDS, _TIMES, _DUTIES, _ROOM, _OTHER_RULES])
)
_OF_THE_FLEET = _any_of(_PRICES)

_CANCELLED = _any_of("cancel* storn* abgesagt absage annul* anulad* disdett*")  # In a cell.

_CONTACTS = (
    "*name *names nome nom nombre cognome apellido* *phone* tel telef* mobile handy* telemovel "
    "cellulare movil contact* kontakt* email mail address adresse morada indirizzo direccion"
)
_REMARKS = (
    "note notes nota notas notiz* comment* coment* remark* remarque* *merkung* hinweis* observa* "
    "description instruction*"
)
_FARES = "fare* price* fee fees paid payment* invoice* tarif* *preis preco prezzo precio prix"
_RECORDS = (
    "id ids uuid ref reference code created updated modified entered received called birth* dob "
    "erstellt* geandert* erfasst* geburt* criado creato creado cree"
)
_OF_THE_OFFICE = _any_of(" ".join([_CONTACTS, _REMARKS, _FARES, _RECORDS]))

# Standard columns that only label a row, or that every row has given in some other form.
_LABEL_COLUMNS = re.compile(
    r"(origin|destination|depot)_.*|request_id|vehicle_id|name|phone|notes|driver|synthetic"
)
_TIME_AFTER_DATE = re.compile(r"^[0-9]+[-/.][0-9]+[-/.][0-9]+[T ,]+([0-9]+:[0-9]{2}).*")


def looks_relevant(
    role: str, header: str, cells: Sequence[str], misspelt: str | None, synonyms: Sequence[str]
) -> bool:
    """Whether a column seems to say something about how the day must be planned.

    Args:
        role: The kind of table, such as `requests`.
        header: The column's header, as it was typed.
        cells: Its different cells, without those that say nothing.
        misspelt: The standard column that the header looks like a misspelling of, if any.
        synonyms: The standard columns that other schedulers call by that header.
    """
    meant = misspelt if misspelt and not _LABEL_COLUMNS.fullmatch(misspelt) else ""
    words = set(header_words(header))
    # The `id` of `journy_id` is part of the name that was meant.
    if any(map(_OF_THE_OFFICE.fullmatch, words.difference(header_words(meant)))):
        return False
    if meant or any(map(_OF_THE_PLAN.fullmatch, words)):
        return True
    if role == "fleet" and any(map(_OF_THE_FLEET.fullmatch, words)):
        return True
    sample = cells[:SAMPLE_ROWS]
    if role == "requests" and any(_CANCELLED.fullmatch(text.lower()) for text in cells):
        return True
    if 2 * sum(map(_is_clock_time, sample)) > len(sample):
        return True
    return any(
        could_hold(column, sample) and (column != "date" or len(sample) > 1)
        for column in synonyms
        if not _LABEL_COLUMNS.fullmatch(column)
    )


def _is_clock_time(text: str) -> bool:
    """Whether a cell starts with what can only be a time, unlike the fare `8.50` or room `815`."""
    first, *_ = re.split("[-–;]", _TIME_AFTER_DATE.sub(r"\1", text))
    time = typed_time(first)
    return time is not None and not (time.guessed or time.bare_hour)
