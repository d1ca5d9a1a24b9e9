"""Reading the fleet's column `zones`: where each vehicle picks up."""

import re
import unicodedata

from drt.inputs.cells.ids import IdLookup
from drt.inputs.cells.values import CellError
from drt.inputs.tables.column_use import says_nothing
from drt.inputs.tables.table import InputTable
from drt.model.service_area import ServiceArea

_MOST_LISTED = 8  # Zones in one message.


def read_fleet_zones(table: InputTable, area: ServiceArea | None) -> list[tuple[str, ...]]:
    """The ids of the zones in which each row's vehicle picks up; none if it does so in all.

    Without a service, the column is only passed on to the outputs.
    """
    zones: list[tuple[str, ...]] = [()] * len(table)
    if area:
        zones = table.values("zones", _ZoneIds(area).parse, ())
    elif not all(map(says_nothing, table.distinct("zones"))):
        table.disregard("zones", "there are no zones. Give them with --service.")
    table.pass_on("zones")
    return zones


class _ZoneIds:
    """Finds the zones that a cell names, even in another case or as a spreadsheet's number."""

    def __init__(self, area: ServiceArea) -> None:
        names = {zone.id: zone.name for zone in area.zones} | dict.fromkeys(area.closed_zones, "")
        self._all = list(names)
        self._lookup = IdLookup(names, names)

    def parse(self, text: str) -> tuple[str, ...]:
        """The ids in a cell, or a `CellError` that names an unknown one."""
        if whole := self._find(text):  # An id may itself hold a separator.
            return (whole,)
        if says_nothing(text):
            return ()
        parts = text.split(";") if ";" in text else re.split("[,\n]", text)
        return tuple(sorted({self._require(part.strip()) for part in parts if part.strip()}))

    def _find(self, text: str) -> str | None:
        if found := self._lookup.find(text, zeros_lost=True):
            return found
        alike = [one for one in self._all if _folded(one) == _folded(text)]
        return alike[0] if len(alike) == 1 else None

    def _require(self, text: str) -> str:
        if found := self._find(text):
            return found
        listed = ", ".join(self._all[:_MOST_LISTED]) + ", ..." * (len(self._all) > _MOST_LISTED)
        remedy = self._lookup.suggestion(text) or f"Its zones are {listed}."
        raise CellError(f"The service has no zone {text!r}. {remedy}")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
