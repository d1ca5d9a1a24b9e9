"""Reading one place of each row of a table: from a stop, from coordinates or from an address."""

from collections.abc import Iterator
from typing import NamedTuple

from drt.inputs.cells.coordinates import is_link, typed_point
from drt.inputs.places.address_book import AddressBook, Found
from drt.inputs.places.messages import doubtful_note
from drt.inputs.places.place import Place
from drt.inputs.tables.column_use import says_nothing
from drt.inputs.tables.columns import header_words
from drt.inputs.tables.points import NO_POSITION_IN_LINK, is_lon_first
from drt.inputs.tables.stop_list import StopList
from drt.inputs.tables.table import InputTable
from network.addresses.matches import Match
from network.sources.ways import Point

_STOP_WORDS = {"stop", "stopid", "stopno", "stopcode", "haltestelle", "id"}


class RowPlaces(NamedTuple):
    """One place of each row, such as its origin.

    Attributes:
        places: A listed stop or a (lon, lat) for each row; None if it is blank or faulty.
        addresses: The address that each row gives, as it was typed, or a blank.
        matches: What was found for each row whose address was looked up, by its index.
    """

    places: list[Place | None]
    addresses: list[str]
    matches: dict[int, Match]

    def match_text(self, index: int) -> str:
        """What a row's address was found as, with any doubts; blank if it was not looked up."""
        return self.matches[index].text if index in self.matches else ""


def may_hold_addresses(table: InputTable, column: str) -> bool:
    """Whether a column of stops is headed like `From`, and not like `From stop`."""
    return table.has(column) and _STOP_WORDS.isdisjoint(header_words(table.headers[column]))


def pasted_point(table: InputTable, column: str, text: str) -> Point | None:
    """The point on earth that a cell holds in place of an address, if any."""
    point = typed_point(text, lon_first=is_lon_first(table, column))
    return point if point and abs(point[0]) <= 180 and abs(point[1]) <= 90 else None


class PlaceReader:
    """Reads the columns `{name}_stop`, `{name}_lat`, `{name}_lon` and `{name}_address`.

    A row's stop comes first, and then its coordinates. Beside either, an address is only shown.
    """

    def __init__(
        self, table: InputTable, name: str, stops: StopList | None, book: AddressBook | None
    ) -> None:
        """Prepare to read.

        Args:
            table: The requests or the fleet. It gets the faults and notes.
            name: `origin`, `destination`, `depot` or `end`.
            stops: The table of stops, if one is given.
            book: Where to look addresses up. None if another input's fault prevents that.
        """
        self._table = table
        self._name = name
        self._stop_column = f"{name}_stop"
        self._address_column = f"{name}_address"
        self._has_stops = stops is not None
        self._stops = stops or StopList()
        self._book = book
        self._is_free_text = may_hold_addresses(table, self._stop_column)

    def read(self, *, needed: bool) -> RowPlaces:
        """Read each row's place. If one is `needed`, a row without it has a fault."""
        table = self._table
        name = self._name
        if not self._has_stops and table.has(self._stop_column):  # Then it may be a label.
            table.adopt_loose_synonyms(f"{name}_lat", f"{name}_lon")
        if needed:
            choices = self._stop_column, f"{name}_lat {name}_lon", self._address_column
            needed = table.require(*choices, is_stop=self._stops.find)
        read = RowPlaces([None] * len(table), list(table.texts(self._address_column)), {})
        table.pass_on(self._address_column)
        for index, column in list(self._read_positions(read)):
            text = read.addresses[index]
            if text and (needed or not says_nothing(text)):
                table.relies_on_addresses |= needed
                self._look_up(read, index, column)
            elif needed:
                remedy = f"Give {self._stop_column}, {self._address_column}, or its lat and lon."
                table.fault(index, f"it has no {name}. {remedy}")
        doubtful = {
            read.addresses[index]: (table.row(index), match)
            for index, match in sorted(read.matches.items(), reverse=True)
            if match.doubts
        }
        if doubtful:
            table.note(doubtful_note(name, doubtful))
        return read

    def _read_positions(self, read: RowPlaces) -> Iterator[tuple[int, str]]:
        """Fill in the stops and coordinates. Yield each other row, with its address's column."""
        table = self._table
        name = self._name
        ids = table.texts(self._stop_column)
        points = table.points(f"{name}_", stop_ids=self._stops.ids or ())
        typed = zip(table.texts(f"{name}_lat"), table.texts(f"{name}_lon"), strict=True)
        stop_of = {
            text: stop_id
            for text in filter(None, table.distinct(self._stop_column))
            if (stop_id := self._stops.find(text)) or not typed_point(text)
        }
        rows_with_both = 0
        for index, (text, point, angles) in enumerate(zip(ids, points, typed, strict=True)):
            is_named = text in stop_of
            is_address = is_named and self._is_free_text and not stop_of[text]
            has_angles = bool(point) or any(angles)
            if is_named and point and not (is_address and self._has_stops):
                rows_with_both += 1
            column = self._address_column
            if is_address and not read.addresses[index]:
                read.addresses[index] = text
                column = self._stop_column
            if is_address and not has_angles:
                yield index, column
            elif is_named and not is_address and (self._has_stops or not has_angles):
                self._take_stop(read, index, self._stop_column, stop_of[text])
            elif point:
                read.places[index] = point
            elif not (text or has_angles):
                yield index, column
        if rows_with_both:
            table.note(
                f"{rows_with_both:,} rows give their {name} both as a stop and as coordinates. "
                f"The plan goes by the {'stop' if self._has_stops else 'coordinates'}."
            )

    def _take_stop(self, read: RowPlaces, index: int, column: str, stop_id: str | None) -> None:
        read.places[index] = self._stops.usable.get(stop_id or "")
        if read.places[index]:
            return
        text = self._table.cells(column)[index]
        remedy = self._stops.remedy(text)
        if is_link(text):
            remedy = NO_POSITION_IN_LINK
        elif not self._has_stops:
            remedy = (
                "Give a stops file that lists it, or a latitude and longitude in its place. An "
                f"address goes under {self._address_column}."
            )
        if remedy:
            self._table.cell_fault(index, column, remedy)

    def _look_up(self, read: RowPlaces, index: int, column: str) -> None:
        """Find the place in a cell, which may also be a stop's id or a pasted point."""
        text = self._table.cells(column)[index]
        if (stop_id := self._stops.find(text)) or (is_link(text) and not typed_point(text)):
            self._take_stop(read, index, column, stop_id)
        elif point := pasted_point(self._table, column, text):
            read.places[index] = point
        elif self._book:
            found = self._book.look_up(text)
            could_be_id = column == self._stop_column and self._has_stops and " " not in text
            if isinstance(found, Found):
                read.places[index], read.matches[index] = found
            elif could_be_id and not (found.is_ambiguous or found.candidates):
                self._take_stop(read, index, column, None)
            else:
                self._table.cell_fault(index, column, self._book.remedy(found))
