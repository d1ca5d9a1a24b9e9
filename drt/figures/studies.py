"""Figures of a study's table."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from drt.figures.axes import axes_or_new, escape_math
from drt.results import palette
from drt_base.errors import InputError

# The indicators that a study draws by itself, with their axis labels.
INDICATORS = {
    "served_share": "Requests served",
    "vehicles_used": "Vehicles used",
    "distance_km": "Distance, km",
    "operating_cost": "Operating cost",
    "wait_minutes_p50": "Median wait, minutes",
    "detour_p50": "Median ride ÷ direct drive",
    "on_time_share": "Riders on time",
}
# What a study varies most often, in words.
_FACTORS = {
    "demand": "Requests",
    "area": "Area, km²",
    "hours": "Hours of service",
    "reoptimise": "Search between calls",
    "delays": "Deviation of each drive",
}
_UNITS = {"_minutes": ", minutes", "_seconds": ", seconds", "_metres": ", m", "_percent": ", %"}
_MARKERS = "osD^vPX"
_PANELS_IN_A_ROW = 3
_MOST_PANELS = 36


def plot_study(
    results: pd.DataFrame, indicator: str, *, against: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw an indicator against one factor of a study, with a line for each value of the others.

    Each run is a dot. A line joins the means over the seeds, and its band spans their range.

    Args:
        results: The table from `study`, or that of its `results.csv`, or some rows of either.
        indicator: The column on the vertical axis, such as `"served_share"`.
        against: The column on the horizontal axis. By default, the first number that varies.
        ax: The axes to draw on, which are returned. By default, those of a new figure.

    Raises:
        InputError: If the results have no such column.
    """
    for name in ("status", indicator, against or indicator):
        if name not in results:
            raise InputError(f"The results have no column {name}. They have {', '.join(results)}.")
    factors = _factors(results)
    against = against or next(iter(factors), "seed" if "seed" in results else "status")
    ax = axes_or_new(ax, 7, 4.2)
    _draw_lines(ax, results, indicator, against, [one for one in factors if one != against])
    if ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize="small", frameon=False)
    return ax


def study_figure(results: pd.DataFrame, indicator: str) -> Figure:
    """An indicator's figure: a factor on the axis, one as lines, and the others as panels."""
    against, *rest = _factors(results) or ["seed" if "seed" in results else "status"]
    lines = rest[:1]
    panels = rest[1:]
    while len(parts := [*_groups(results, panels)]) > _MOST_PANELS:
        lines.append(panels.pop(0))
    columns = min(len(parts), _PANELS_IN_A_ROW)
    rows = math.ceil(len(parts) / _PANELS_IN_A_ROW)
    figure = Figure(figsize=(3.4 + 3.8 * columns, 1.2 + 3.1 * rows), layout="constrained")
    for number, (name, part) in enumerate(parts, start=1):
        ax = figure.add_subplot(rows, columns, number, sharey=next(iter(figure.axes), None))
        _draw_lines(ax, part, indicator, against, lines)
        ax.set_title(textwrap.fill(name, 45), size="medium", loc="left")
    if lines:
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False
        )
    caption = "Dots are runs; lines join the means over seeds, and bands span their range."
    if "synthetic_demand" in results:
        caption += " The demand is synthetic."
    figure.supxlabel(caption, size="small", color="#566270")
    return figure


def _factors(results: pd.DataFrame) -> list[str]:
    """The settings that vary, but for the seed. The first numeric one is put in front."""
    names = results.columns[: results.columns.get_loc("status")]
    varied = [name for name in names if name != "seed" and results[name].nunique() > 1]
    first = [name for name in varied if _is_number(results[name])][:1]
    return list(dict.fromkeys(first + varied))


def _in_words(column: str) -> str:
    """The axis label for a setting or an indicator, with its unit last."""
    if label := (INDICATORS | _FACTORS).get(column):
        return label
    name = column.rpartition(".")[2]
    ending = next(filter(name.endswith, _UNITS), "")
    return name.removesuffix(ending).replace("_", " ").capitalize() + _UNITS.get(ending, "")


def _is_number(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def _groups(results: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows for each combination of the columns `names`, with its label."""
    if not names:
        yield "", results
        return
    for values, part in results.groupby(list(names), sort=False):
        pairs = zip(names, values, strict=True)
        yield escape_math(", ".join(f"{name} {value}" for name, value in pairs)), part


def _draw_lines(
    ax: Axes, results: pd.DataFrame, indicator: str, against: str, by: list[str]
) -> None:
    """Draw `indicator` over `against`, with a line for each combination of the columns `by`."""
    values = list(results[against].unique())
    numeric = _is_number(results[against])
    x_of_value: dict[Any, float] = {one: one if numeric else at for at, one in enumerate(values)}
    groups = list(_groups(results, by))
    for number, (name, part) in enumerate(groups):
        # Side by side, so that categories with the same figures do not hide each other.
        offset = 0 if numeric else 0.4 * ((number + 0.5) / len(groups) - 0.5)
        x = part[against].map(x_of_value) + offset
        y = part[indicator].astype(float)
        colour = palette.vehicle_colour(number)
        spread = y.groupby(x).agg(["min", "mean", "max"])
        if numeric:
            ax.fill_between(
                spread.index, spread["min"], spread["max"], color=colour, alpha=0.15, lw=0
            )
        else:
            ax.vlines(spread.index, spread["min"], spread["max"], color=colour, alpha=0.25, lw=6)
        ax.plot(x, y, ".", color=colour, alpha=0.5, markersize=4)
        style = _MARKERS[number % len(_MARKERS)] + ("-" if numeric else "")
        ax.plot(spread.index, spread["mean"], style, color=colour, label=name or None, markersize=5)
    if not numeric or len(values) <= 10:
        labels = [
            textwrap.fill(escape_math(f"{one:g}" if numeric else str(one)), 12) for one in values
        ]
        ax.set_xticks([*x_of_value.values()], labels)
    if indicator.endswith("_share"):
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=_in_words(against), ylabel=_in_words(indicator))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.3)
