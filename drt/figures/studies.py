"""Figures of a study's table."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from drt.figures.axes import axes_or_new, literal
from drt.results import palette
from drt_base.errors import InputError

# Those that a study draws.
INDICATORS = {
    "served_share": "Requests served",
    "vehicles_used": "Vehicles used",
    "distance_km": "Distance, km",
    "operating_cost": "Operating cost",
    "wait_minutes_p50": "Median wait, minutes",
    "detour_p50": "Median ride ÷ direct drive",
    "on_time_share": "Riders on time",
}
_MARKERS, _COLUMNS, _MOST_PANELS = "osD^vPX", 3, 36


def plot_study(
    results: pd.DataFrame, indicator: str, *, against: str | None = None, ax: Axes | None = None
) -> Axes:
    """An indicator against one thing that a study varies, with a line for each value of the rest.

    Each run is a dot. A line joins the means over the seeds, and its band spans their range.

    Args:
        results: From `study`, or its `results.csv`, or some rows of those.
        indicator: A column, such as `"served_share"`.
        against: Another. By default, the first number that varies.
        ax: By default, those of a new figure.
    """
    for name in ("status", indicator, against or indicator):
        if name not in results:
            raise InputError(f"The results have no column {name}. They have {', '.join(results)}.")
    factors = _factors(results)
    against = against or next(iter(factors), "seed" if "seed" in results else "status")
    ax = axes_or_new(ax, 7, 4.2)
    _lines(ax, results, indicator, against, [one for one in factors if one != against])
    if ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize="small", frameon=False)
    return ax


def study_figure(results: pd.DataFrame, indicator: str) -> Figure:
    """Like `plot_study`, with a panel for each value of what varies beyond two things."""
    against, *rest = _factors(results) or ["seed" if "seed" in results else "status"]
    lines, panels = rest[:1], rest[1:]
    while len(parts := [*_groups(results, panels)]) > _MOST_PANELS:
        lines.append(panels.pop(0))
    columns, rows = min(len(parts), _COLUMNS), math.ceil(len(parts) / _COLUMNS)
    figure = Figure(figsize=(3.4 + 3.8 * columns, 1.2 + 3.1 * rows), layout="constrained")
    for number, (name, part) in enumerate(parts, start=1):
        ax = figure.add_subplot(rows, columns, number, sharey=next(iter(figure.axes), None))
        _lines(ax, part, indicator, against, lines)
        ax.set_title(textwrap.fill(name, 45), size="medium", loc="left")
    if lines:
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False
        )
    captions = ["Dots are runs; lines join the means over seeds, and bands span their range."]
    captions += ["The demand is synthetic."] * ("synthetic_demand" in results)
    figure.supxlabel(" ".join(captions), size="small", color="#566270")
    return figure


def _factors(results: pd.DataFrame) -> list[str]:
    """What varies, but for the seed. The first number comes first."""
    names = results.columns[: results.columns.get_loc("status")]
    varied = [name for name in names if name != "seed" and results[name].nunique() > 1]
    first = [name for name in varied if _is_number(results[name])][:1]
    return list(dict.fromkeys(first + varied))


def _is_number(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def _groups(results: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    if not names:
        yield "", results
        return
    for values, part in results.groupby(list(names), sort=False):
        pairs = zip(names, values, strict=True)
        yield literal(", ".join(f"{name} {value}" for name, value in pairs)), part


def _lines(ax: Axes, results: pd.DataFrame, indicator: str, against: str, by: list[str]) -> None:
    values, numeric = list(results[against].unique()), _is_number(results[against])
    place: dict[Any, float] = {one: one if numeric else at for at, one in enumerate(values)}
    groups = list(_groups(results, by))
    for number, (name, part) in enumerate(groups):
        # Side by side, so that categories with the same figures do not hide each other.
        across = part[against].map(place) + (
            0 if numeric else 0.4 * ((number + 0.5) / len(groups) - 0.5)
        )
        figures, colour = part[indicator].astype(float), palette.vehicle_colour(number)
        spread = figures.groupby(across).agg(["min", "mean", "max"])
        if numeric:
            ax.fill_between(
                spread.index, spread["min"], spread["max"], color=colour, alpha=0.15, lw=0
            )
        else:
            ax.vlines(spread.index, spread["min"], spread["max"], color=colour, alpha=0.25, lw=6)
        ax.plot(across, figures, ".", color=colour, alpha=0.5, markersize=4)
        style = _MARKERS[number % len(_MARKERS)] + "-" * numeric
        ax.plot(spread.index, spread["mean"], style, color=colour, label=name or None, markersize=5)
    if not numeric or len(values) <= 10:
        labels = [textwrap.fill(literal(f"{one:g}" if numeric else str(one)), 12) for one in values]
        ax.set_xticks([*place.values()], labels)
    if indicator.endswith("_share"):
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=against, ylabel=INDICATORS.get(indicator, indicator.replace("_", " ")))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.3)
