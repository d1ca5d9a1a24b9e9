"""What several seeds gave: their mean, their range, and how often one way beat another."""

from collections.abc import Mapping

import pandas as pd
from cities import budget

SEEDS = budget([1, 2, 3, 4, 5], [1, 2])


def spread(values: pd.Series, form: str) -> str:
    """The mean of some runs, with their range in brackets if that shows in the format `form`."""
    mean, low, high = (format(one, form) for one in values.agg(["mean", "min", "max"]))
    return mean if low == high else f"{mean} ({low} to {high})"


def spreads(
    runs: pd.DataFrame, by: Mapping[str, str], columns: Mapping[str, tuple[str, str]]
) -> pd.DataFrame:
    """A table of the `spread` over the seeds, with headings in words.

    Args:
        runs: One row for each run.
        by: The heading of each column that tells the rows of the table apart.
        columns: The heading and the format of each column to report.
    """
    groups = runs.rename(columns=by).groupby(list(by.values()), sort=False)
    return pd.DataFrame(
        {title: groups[name].agg(spread, form) for name, (title, form) in columns.items()}
    )


def tally(differences: pd.Series, words: tuple[str, str], tie: float = 0.0) -> str:
    """How many paired differences are above 0, below it, and within `tie` of it, in words."""
    above = (differences > tie).sum()
    below = (differences < -tie).sum()
    tied = len(differences) - above - below
    return f"{words[0]} in {above}, tied in {tied} and {words[1]} in {below} of {len(differences)}"
