"""The stops of a day on a matrix, where there are no roads to put any other place on."""

from collections.abc import Iterable, Mapping

import numpy as np

from drt.inputs.cells.ids import IdLookup
from drt.inputs.faults import Faults
from drt.inputs.formats.sources import Source
from drt.inputs.matrices.sources import UserMatrix
from drt.inputs.matrices.values import ABSENT, MatrixValues, positions_among
from drt.inputs.places.place import Place
from drt.inputs.places.registry import StopRegistry
from drt.inputs.places.row_places import PlaceReader, RowPlaces, may_hold_addresses
from drt.inputs.tables.column_use import says_nothing
from drt.inputs.tables.table import InputTable
from drt.model.entities import Stop
from network.rules.country import time_zone

_MOST_NAMED = 5


class MatrixStopRegistry(StopRegistry):
    """A registry whose only places are the listed stops that a matrix has.

    Naming any other stop, or giving coordinates or an address, is a fault of that row.

    Attributes:
        unknown_ids: A note on the matrix's ids that are no listed stops; blank if there are none.
    """

    def __init__(
        self, matrix: UserMatrix, stops: Source | None, headers: Mapping[str, str], faults: Faults
    ) -> None:
        """Read the table of stops under the user's `headers`. Its faults go into `faults`."""
        super().__init__(None, stops, user_headers=headers, faults=faults)
        self.unknown_ids = ""
        if self.is_sound:
            self._match(matrix.seconds, faults)

    @property
    def is_sound(self) -> bool:
        """Whether the table of stops has been read without a fault."""
        return self._stop_list.is_read

    @property
    def timezone(self) -> str:
        """The name of the time zone in the middle of the stops."""
        points = [(stop.lon, stop.lat) for stop in self.listed.values()]
        lon, lat = np.median(points or [(0, 0)], axis=0)
        return time_zone(lat=lat, lon=lon)

    def read_places(
        self, table: InputTable, name: str, *, needed: bool = True, walk_metres: float = 0
    ) -> RowPlaces:
        """Read each row's stop. The arguments are those of `StopRegistry.read_places`."""
        del walk_metres  # Nobody walks.
        column = f"{name}_stop"
        read = PlaceReader(table, name, self._stop_list, None).read(needed=needed)
        remedy = f"Name a stop of the matrix under {column}, or plan on roads."
        named = table.texts(column) if may_hold_addresses(table, column) else [""] * len(table)
        for index, place in enumerate(read.places if self.is_sound else ()):
            address = read.addresses[index]
            if isinstance(place, tuple):
                table.fault(index, f"its {name} is given by coordinates. {remedy}")
                read.places[index] = None
            elif place or table.has_fault(index, column):
                continue
            elif named[index]:
                table.cell_fault(index, column, self._stop_list.remedy(named[index]) or remedy)
            elif address and (needed or not says_nothing(address)):
                table.fault(index, f"its {name} is given by an address. {remedy}")
        return read

    def add_stops(self, stops: list[Stop], name: str) -> list[str]:
        """Add none of the stops of the feed `name`. Return a note on those that cannot be used."""
        if lacking := [stop.id for stop in stops if stop.id not in self.listed]:
            return [
                f"{name}: {len(lacking):,} of its stops are not both in the matrix and in the "
                f"table of stops, and cannot be used: {_first_few(lacking)}."
            ]
        return []

    def why_unreachable(self, place: Place) -> None:
        """Nothing keeps a vehicle from a stop of the matrix."""

    def served_stops(self) -> list[Stop]:
        """The listed stops that the matrix has."""
        return list(self.listed.values())

    def used_stops(self) -> tuple[Stop, ...]:
        """The stops that have been numbered, in that order."""
        return tuple(self.listed[str(key)] for key in self._keys)

    def _match(self, times: MatrixValues, faults: Faults) -> None:
        """Leave out the stops that the matrix lacks, and note its ids that are no stops."""
        stop_list = self._stop_list
        ids = list(dict.fromkeys([*times.origins, *times.destinations]))
        in_matrix = IdLookup(ids)
        positions = dict(zip(self.listed, positions_among([*self.listed], ids), strict=True))
        lacking = [one for one, position in positions.items() if position == ABSENT]
        if ids and len(lacking) == len(self.listed):
            faults.add(
                f"{times.name}: none of its stops, such as {_first_few(ids)}, is in "
                f"{stop_list.name}, which has {_first_few(lacking) or 'none'}. Use the same ids in "
                "both."
            )
            stop_list.is_read = False
            return
        for stop_id in lacking:
            del self.listed[stop_id]
            padded = in_matrix.find(stop_id, zeros_lost=True)
            hint = f"It has {padded}: in a spreadsheet, format ids as text." if padded else ""
            remedy = hint or "Add its drives there, or name another stop."
            stop_list.left_out[stop_id] = f"{times.name}, which lacks stop {stop_id}. {remedy}"
        matched = set(positions.values())
        if unknown := [one for position, one in enumerate(ids) if position not in matched]:
            self.unknown_ids = (
                f"{times.name}: {len(unknown):,} of its ids are not in {stop_list.name}, and are "
                f"not used: {_first_few(unknown)}."
            )
            self.notes.append(self.unknown_ids)


def _first_few(ids: Iterable[str]) -> str:
    texts = list(ids)
    return ", ".join(texts[:_MOST_NAMED]) + (", …" if len(texts) > _MOST_NAMED else "")
