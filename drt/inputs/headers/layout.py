"""Finding the header of a table, which may come below a title and may take two rows."""

import re
from itertools import zip_longest
from typing import NamedTuple

from drt.inputs.formats.grid import HEADER_ROWS, HeaderFit
from drt.inputs.headers.contents import SAMPLE_ROWS
from drt.inputs.headers.matching import HeaderMatcher, Rows
from drt.inputs.headers.synonyms import STANDARD_NAME_RANK, normalised_header

_DATA = re.compile(r"[-+]?[0-9]")
_DEGREES = re.compile(r"-?[0-9]{1,3}[.,][0-9]{2,}")
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|h?h[:.]?mm([:.]ss)?|[dmy]{2,4}([-/.][dmy]{2,4}){2}|y(es)?/no?|°|#|-|km/h"
    r"|wgs ?84|(decimal )?deg(rees)?|min(utes)?|s(ec(onds)?)?|km|text|number|count|persons|pax|id"
    r"|time",
    re.IGNORECASE,
)


class Header(NamedTuple):
    """The header of a table.

    Attributes:
        cells: The name of each column. Of a header in two rows, they are joined.
        top: The index of its first row.
        height: How many rows it takes.
        fit: How well it names the columns that the table needs.
        spanning: The cells, such as `Origin`, that alone head both a latitude and a longitude.
    """

    cells: list[str]
    top: int = 0
    height: int = 1
    fit: HeaderFit = HeaderFit()
    spanning: tuple[str, ...] = ()


def find_header(rows: Rows, matcher: HeaderMatcher) -> Header:
    """The first row, or pair of rows, that fits best; or else the first with several cells."""
    rows = rows[: HEADER_ROWS + SAMPLE_ROWS]
    best = Header(rows[0] if rows else [])
    for top, row in enumerate(rows[:HEADER_ROWS]):
        if len(row) < 2 or (best.fit.usable and any(map(_DATA.match, row))):
            continue
        single = _rated(row, top, 1, rows, matcher)
        if _merit(single) > _merit(best):
            best = single
    # Either row of a pair may fit best alone, or neither may fit at all.
    tops = (best.top, best.top - 1) if best.fit.usable else range(HEADER_ROWS)
    for top in tops:
        lower = rows[top + 1] if 0 <= top < len(rows) - 1 else []
        if len(lower) > 1 and not any(map(_DATA.match, lower)):
            pair = _rated(_joined(rows[top], lower, matcher), top, 2, rows, matcher)
            explains = top == best.top and _only_annotates(rows[top], lower, matcher)
            if pair.fit > best.fit or (explains and pair.fit == best.fit and pair.fit.columns):
                best = pair
    return _split_merged_places(best, rows[best.top + best.height :], matcher)


def _rated(cells: list[str], top: int, height: int, rows: Rows, matcher: HeaderMatcher) -> Header:
    """A candidate header, with how well it fits."""
    fit = matcher.match(cells, rows[top + height :]).fit
    # A single standard name is as likely to be a word in a title or an entry.
    return Header(cells, top, height, fit if fit.columns > 1 else HeaderFit())


def _merit(header: Header) -> tuple[HeaderFit, bool]:
    """The key by which candidate headers are compared: their fit, then having several cells."""
    return header.fit, sum(map(bool, header.cells)) > 1


def _joined(upper: list[str], lower: list[str], matcher: HeaderMatcher) -> list[str]:
    """The names in two rows. A merged cell has its text in its first column, and spans the next."""
    names = []
    group = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        is_unique = lower.count(below) == 1
        names.append(_column_name(group, above, below, is_unique, matcher) if below else above)
    return names


def _column_name(
    group: str, above: str, below: str, is_unique: bool, matcher: HeaderMatcher
) -> str:
    """The name of a column, from its two cells and the nearest upper cell to their left."""
    both = f"{group} {below}".strip()
    meaning = matcher.meaning(below)
    is_standard_name = bool(meaning.column) and meaning.rank <= STANDARD_NAME_RANK
    # A lone `time` to the right of `Destination` is hardly that of the arrival.
    is_lone_time = not above and normalised_header(below) in ("time", "zeit", "hora", "ora")
    if is_unique and (is_standard_name or is_lone_time):
        return below
    if below[0].isalpha() and matcher.meanings(both):
        return both
    if above and _UNIT.fullmatch(below) and (matcher.meanings(above) or not meaning.column):
        return above
    if is_unique and matcher.meanings(below):
        return below
    return below if is_unique and not above else both


def _only_annotates(upper: list[str], lower: list[str], matcher: HeaderMatcher) -> bool:
    """Whether a row only gives the units of the header above it, or completes its names."""
    return all(
        _UNIT.fullmatch(below) or (above and matcher.meanings(f"{above} {below}"))
        for above, below in zip_longest(upper, lower, fillvalue="")
        if below
    )


def _split_merged_places(header: Header, rows: Rows, matcher: HeaderMatcher) -> Header:
    """Split each cell such as `Origin`, merged over two columns of degrees, into lat and lon."""
    first = rows[0] if rows else []
    cells = list(header.cells)
    spanning = []
    for position in range(min(len(cells), len(first) - 1)):
        place = cells[position]
        is_merged = place and not any(cells[position + 1 : position + 2])
        is_place = any(one.endswith("_lat") for one in matcher.meanings(f"{place} lat"))
        if is_merged and is_place and all(map(_DEGREES.fullmatch, first[position : position + 2])):
            cells[position : position + 2] = f"{place} lat", f"{place} lon"
            spanning.append(place)
    return header._replace(cells=cells, spanning=tuple(spanning))
