"""Suggesting which of a table's unknown headers is a column that it lacks."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from drt.inputs.cells.coordinates import typed_point
from drt.inputs.headers.contents import SAMPLE_ROWS, could_hold
from drt.inputs.headers.matching import HeaderMatcher
from drt.inputs.tables.columns import column_flag, header_words

_LEAST_SIMILARITY = 0.6  # As difflib measures it.
_MISSPELLING_SIMILARITY = 0.8

IsStop = Callable[[str], object]


@lru_cache(maxsize=256)  # Each booking is a table, and most have the same header.
def misspelt_column(header: str, columns: frozenset[str]) -> str | None:
    """The one of some standard columns that a header looks like a misspelling of, if any."""
    spelt = "_".join(header_words(header))
    return next(iter(difflib.get_close_matches(spelt, columns, 1, _MISSPELLING_SIMILARITY)), None)


class HeaderHints:
    """The suggestions for one table. No header is suggested twice."""

    def __init__(self, matcher: HeaderMatcher) -> None:
        self._matcher = matcher
        self._suggested: set[str] = set()

    def remedy(
        self,
        choices: Sequence[Sequence[str]],
        unknown: Mapping[str, Sequence[str]],
        is_stop: IsStop | None,
    ) -> str:
        """A sentence on how to supply missing columns, which names a likely header if it can.

        Args:
            choices: For each alternative set of columns, those that the table lacks.
            unknown: The cells of the columns that were not recognised, by header.
            is_stop: Whether a cell names a stop, if that can be known.
        """
        samples = {header: cells[:SAMPLE_ROWS] for header, cells in unknown.items() if any(cells)}
        for columns in choices:
            flags: dict[str, str] = {}
            for column in columns:
                likely = self._likely_headers(column, samples, is_stop)
                if free := [one for one in likely if one not in {*self._suggested, *flags}]:
                    flags[free[0]] = column_flag(column, free[0])
            if len(flags) == len(columns):
                self._suggested.update(flags)
                return (
                    f"If that is {' and '.join(flags)}, add {' '.join(flags.values())}, or map it "
                    "under [columns]."
                )
        return (
            f"Add it, or name its header with --column {choices[0][0]}=HEADER or under [columns]."
        )

    def _likely_headers(
        self, column: str, samples: Mapping[str, Sequence[str]], is_stop: IsStop | None
    ) -> list[str]:
        """The headers that could be a column: first by their spelling, then by their cells."""
        fitting = [header for header, cells in samples.items() if could_hold(column, cells)]
        likely = [header for header in fitting if column in self._matcher.meanings(header)]
        spelt = {"_".join(header_words(header)): header for header in fitting}
        likely += [
            spelt[one] for one in difflib.get_close_matches(column, spelt, 1, _LEAST_SIMILARITY)
        ]
        if column.endswith("_stop"):
            return likely + [
                header
                for header in fitting
                if any(typed_point(text) or (is_stop and is_stop(text)) for text in samples[header])
            ]
        if could_hold(column, ["any text"]):
            return likely
        # Numbers such as 815 are more often ids than times.
        return likely + sorted(fitting, key=lambda header: "".join(samples[header]).isdecimal())
