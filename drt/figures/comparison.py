"""The figure of a comparison: bars by indicator, lines by hour, and maps by zone."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from drt.figures.axes import escape_math, with_clock_axis
from drt.results import palette
from drt.results.comparison.side_by_side import SideBySide
from drt.results.comparison.zones import NO_ZONE
from drt_base.arrays import Floats
from network.basemap import draw_streets

# The headline indicators, each with its name in words and the format of a value.
HEADLINE = {
    "served_share": ("Requests served", "{:.1%}"),
    "vehicles_used": ("Vehicles used", "{:,.0f}"),
    "distance_km": ("Distance driven, km", "{:,.0f}"),
    "cost_per_person": ("Operating cost for each person", "{:,.2f}"),
    "wait_minutes_p50": ("Median wait, minutes", "{:.1f}"),
    "wait_minutes_p95": ("95th percentile of the wait, minutes", "{:.1f}"),
    "detour_p50": ("Median ride ÷ direct drive", "{:.2f}"),
    "pooled_share": ("Rides that are shared", "{:.1%}"),
    "on_time_share": ("Riders on time", "{:.1%}"),
    "walk_metres_p50": ("Median walk, metres", "{:,.0f}"),
    "co2_kg": ("CO₂ of the fleet, kg", "{:,.1f}"),
    "car_co2_kg": ("CO₂ of the same trips by car, kg", "{:,.1f}"),
}
_BY_HOUR = {
    "requests": "Requests in the hour",
    "served_share": "Requests served",
    "wait_minutes_p50": "Median wait, minutes",
    "duty_hours": "Vehicles on duty, mean",
}
_BY_ZONE = {"served_share": "Requests served", "wait_minutes_p50": "Median wait, minutes"}
_WIDTH_INCHES = 13
_PANELS_IN_A_ROW = 4
_LINE_STYLES = ("o-", "s--", "^-.", "D:", "v-")  # Lines that coincide can still be told apart.
_NAME_COLUMNS = 22
_NOTE_COLUMNS = 190
_GREY = "#566270"


def draw_comparison(figure: Figure, tables: SideBySide, streets: Sequence[Floats]) -> Figure:
    """Fill an empty figure and set its size. The maps have the (lon, lat) `streets` on them."""
    plans = len(tables.indicators.columns)
    headline = tables.indicators.reindex(list(HEADLINE)).dropna(how="all")
    notes = [line for note in tables.notes for line in textwrap.wrap(note, _NOTE_COLUMNS)]
    has_zones = bool((tables.zones["zone_id"] != NO_ZONE).any())
    map_inches = 0.65 * _WIDTH_INCHES / min(plans, _PANELS_IN_A_ROW)
    heights = [
        0.4 + _rows(len(headline)) * (0.5 + 0.27 * plans),
        2.9 + 0.25 * _rows(plans),
        0.4 + has_zones * len(_BY_ZONE) * _rows(plans) * min(map_inches, 3.2),
        0.2 + 0.17 * len(notes),
    ]
    figure.set_size_inches(_WIDTH_INCHES, sum(heights))
    figure.set_layout_engine("constrained")
    bars, lines, maps, foot = _bands(figure, heights)
    _draw_indicators(bars, headline)
    _draw_hours(lines, tables.hours)
    if has_zones:
        _draw_zones(maps, tables, streets)
    foot.text(0.01, 0.9, escape_math("\n".join(notes)), size="small", color=_GREY, va="top")
    return figure


def _bands(figure: Figure | SubFigure, heights: Sequence[float]) -> list[SubFigure]:
    """Divide a figure from top to bottom, in proportion to some heights."""
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    return [figure.add_subfigure(grid[row]) for row in range(len(heights))]


def _rows(panels: int) -> int:
    return math.ceil(panels / _PANELS_IN_A_ROW)


def _label(name: str) -> str:
    """A plan's name for a legend or an axis. A long one loses its start, which plans share."""
    return escape_math(name if len(name) <= _NAME_COLUMNS else "…" + name[1 - _NAME_COLUMNS :])


def _heading(part: SubFigure, text: str) -> None:
    part.suptitle(text, x=0.01, ha="left", weight="bold")


def _draw_indicators(part: SubFigure, headline: pd.DataFrame) -> None:
    _heading(part, "The whole day")
    positions = range(len(headline.columns))
    colours = [palette.vehicle_colour(number) for number in positions]
    for number, (key, values) in enumerate(headline.iterrows()):
        title, form = HEADLINE[str(key)]
        ax = part.add_subplot(_rows(len(headline)), _PANELS_IN_A_ROW, number + 1)
        bars = ax.barh(positions, values.fillna(0), color=colours, height=0.7)
        texts = ["no figure" if math.isnan(one) else form.format(one) for one in values]
        ax.bar_label(bars, texts, padding=3, size="small")
        ax.set_title(title, size="medium", loc="left")
        ax.set(xlim=(0, 1.25 * values.max() or 1), xticks=[], yticks=[])
        if number % _PANELS_IN_A_ROW == 0:
            ax.set_yticks(positions, list(map(_label, headline.columns)))
        ax.invert_yaxis()
        ax.spines[["top", "right", "bottom"]].set_visible(False)


def _draw_hours(part: SubFigure, hours: pd.DataFrame) -> None:
    _heading(part, "By hour")
    if hours.empty:
        return
    by_plan = dict(list(hours.groupby("plan", sort=False)))
    for ax, (key, title) in zip(part.subplots(1, len(_BY_HOUR)), _BY_HOUR.items(), strict=True):
        for number, table in enumerate(by_plan.values()):
            style = _LINE_STYLES[number % len(_LINE_STYLES)]
            colour = palette.vehicle_colour(number)
            ax.plot(table["hour_h"] + 0.5, table[key], style, color=colour, markersize=3)
        with_clock_axis(ax).xaxis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 3, 4, 6, 10], integer=True)
        )
        ax.set_xlim(hours["hour_h"].min(), hours["hour_h"].max() + 1)
        ax.set_ylim(0, 1.05 * np.nan_to_num(hours[key].max()) or 1)
        ax.set(xlabel="Time of day", ylabel=title)
        ax.grid(axis="y", alpha=0.3)
        if key.endswith("_share"):
            ax.yaxis.set_major_formatter(PercentFormatter(1))
    names = [escape_math(str(name)) for name in by_plan]
    place = {"loc": "outside lower center", "ncols": _PANELS_IN_A_ROW}
    part.legend(part.axes[0].lines, names, frameon=False, **place)


def _draw_zones(part: SubFigure, tables: SideBySide, streets: Sequence[Floats]) -> None:
    _heading(part, "By the zone in which requests start. A zone without a figure has no colour")
    zones = tables.zones[tables.zones["zone_id"] != NO_ZONE]
    names = list(tables.indicators.columns)
    columns = min(len(names), _PANELS_IN_A_ROW)
    in_use = zones[zones["requests"] > 0]
    corners = (in_use if len(in_use) else zones).total_bounds.reshape(2, 2)
    bands = _bands(part, [1] * len(_BY_ZONE))
    for band, (key, title) in zip(bands, _BY_ZONE.items(), strict=True):
        scale = _colour_scale(zones[key], is_share=key.endswith("_share"))
        axes: list[Axes] = []
        for number, name in enumerate(names):
            ax = band.add_subplot(_rows(len(names)), columns, number + 1)
            own = zones[zones["plan"] == name]
            colours = scale.to_rgba(np.ma.masked_invalid(own[key].to_numpy()))
            own.plot(ax=ax, color=colours, edgecolor=_GREY, linewidth=0.2, zorder=-1)
            draw_streets(ax, streets, corners)
            ax.collections[-1].set(color="black", alpha=0.2, linewidth=0.25)
            ax.set_title(escape_math(name), size="medium", loc="left")
            axes.append(ax)
        bar = band.colorbar(scale, ax=axes, label=title, shrink=0.8, pad=0.01, fraction=0.03)
        if key.endswith("_share"):
            bar.ax.yaxis.set_major_formatter(PercentFormatter(1))


def _colour_scale(values: pd.Series, *, is_share: bool) -> ScalarMappable:
    """One scale for the maps of all plans, on which darker is worse."""
    shades = np.linspace(0.15, 1, 256)  # The palest would look like no colour at all.
    if is_share:
        least = min(0.9, math.floor(10 * np.nan_to_num(values.min())) / 10)
        reds = ListedColormap(colormaps["YlOrRd"](shades[::-1]))
        return ScalarMappable(Normalize(least, 1), reds)
    blues = ListedColormap(colormaps["YlGnBu"](shades))
    return ScalarMappable(Normalize(0, max(1, np.nan_to_num(values.max()))), blues)
