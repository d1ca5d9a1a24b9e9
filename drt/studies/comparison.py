"""`compare`: plans side by side, by indicator, by hour and by zone."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import pandas as pd
from matplotlib.figure import Figure

from drt.figures.comparison import HEADLINE, draw_comparison
from drt.inputs.formats.formulas import write_csv
from drt.model.timetable import Shape, Timetable
from drt.planning.plan import Plan, timetable_of
from drt.results.comparison.side_by_side import SideBySide, side_by_side, zones_in_columns
from drt.results.exports.gis import write_layer
from drt.results.polylines import decode
from drt.results.saved.plan_file import read_plan
from drt_base.errors import InputError
from drt_base.files import atomic_write_all, report_write_errors, require_inputs_safe

PlanSource: TypeAlias = Plan | str | os.PathLike[str]

# The GeoPackage is replaced first: it is the file that Windows locks while a GIS shows it.
COMPARISON_FILES = (
    "comparison.gpkg",
    "by-indicator.csv",
    "by-hour.csv",
    "by-zone.csv",
    "comparison.png",
    "comparison.txt",
)


class Comparison:
    """Plans side by side. Made by `drt.compare`. Each table is a fresh copy."""

    def __init__(
        self, tables: SideBySide, streets: Sequence[Shape], zones_file: str | None
    ) -> None:
        self._tables = tables
        self._streets = streets
        self._zones_file = zones_file

    @property
    def indicators(self) -> pd.DataFrame:
        """A row for each indicator, and a column for each plan. NaN where a plan lacks one."""
        return self._tables.indicators.copy()

    @property
    def hours(self) -> pd.DataFrame:
        """Demand, driving and cost, with a row for each plan and hour."""
        return self._tables.hours.copy()

    @property
    def zones(self) -> gpd.GeoDataFrame:
        """The service of the requests that start in a zone, with a row for each plan and zone."""
        return self._tables.zones.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the requests and other inputs of the plans differ, and what the zones are."""
        return self._tables.notes

    def plot(self) -> Figure:
        """Draw the headline indicators, the day by hour and maps by zone, in one new figure."""
        import matplotlib.pyplot as plt

        return self._draw(plt.figure())

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the three tables, the figure, a GIS layer of the zones and the printed summary.

        Args:
            folder: It is made if need be. Earlier files are replaced all together, or not at all.

        Raises:
            InputError: If the layer of zones would be replaced, or writing fails.
        """
        folder = Path(folder)
        tables = self._tables
        require_inputs_safe([folder / name for name in COMPARISON_FILES], [self._zones_file])
        with report_write_errors(folder), atomic_write_all(folder, COMPARISON_FILES) as scratch:
            write_layer(zones_in_columns(tables.zones), scratch / "comparison.gpkg", "zones")
            exact = tables.indicators.map(lambda one: "" if math.isnan(one) else f"{one:.15g}")
            write_csv(exact.reset_index(), scratch / "by-indicator.csv")
            write_csv(tables.hours, scratch / "by-hour.csv")
            write_csv(tables.zones.drop(columns="geometry"), scratch / "by-zone.csv")
            self._draw(Figure()).savefig(scratch / "comparison.png", dpi=130)
            (scratch / "comparison.txt").write_text(f"{self}\n", "utf-8")

    def _draw(self, figure: Figure) -> Figure:
        return draw_comparison(figure, self._tables, decode(self._streets).split())

    def __str__(self) -> str:
        wordings = {"requests": ("Requests", "{:,.0f}"), **HEADLINE}
        figures = self._tables.indicators.reindex(list(wordings)).dropna(how="all")
        rows = {}
        for key, values in figures.iterrows():
            title, form = wordings[str(key)]
            rows[title] = ["-" if math.isnan(one) else form.format(one) for one in values]
        table = pd.DataFrame.from_dict(rows, "index", columns=figures.columns)
        return "\n".join([table.to_string(), *(f"Note: {note}" for note in self.notes)])

    __repr__ = __str__


def compare(
    plans: Iterable[PlanSource] | Mapping[str, PlanSource],
    *,
    zones: str | os.PathLike[str] | gpd.GeoDataFrame | None = None,
) -> Comparison:
    """Put two or more plans side by side, by indicator, by hour and by zone.

    Args:
        plans: Plans or the folders of saved ones, in a list or in a dict by name. In a list, a
            folder goes by its name, and a plan as `plan 1`, `plan 2` and so on. Changes are from
            the first.
        zones: A layer of polygons, as a file or a GeoDataFrame. By default the plans' own service
            zones, or a grid of squares if they have none.

    Raises:
        InputError: If there are fewer than two plans, two have one name, one cannot be read or has
            no roads, or the zones are faulty.
    """
    timetables = {name: _timetable(name, source) for name, source in _by_name(plans).items()}
    streets = max((plan.streets for plan in timetables.values()), key=len)
    zones_file = str(zones) if isinstance(zones, str | os.PathLike) else None
    return Comparison(side_by_side(timetables, zones), streets, zones_file)


def _by_name(plans: Iterable[PlanSource] | Mapping[str, PlanSource]) -> dict[str, PlanSource]:
    if isinstance(plans, Mapping):
        sources = list(plans.values())
        names = [str(name) for name in plans]
    else:
        is_list = isinstance(plans, Iterable) and not isinstance(plans, str)
        sources = list(plans) if is_list else []
        names = _default_names(sources)
    if len(sources) < 2:
        raise InputError("A comparison needs two plans or more. Give their folders, or the plans.")
    # A GeoPackage does not tell the names of columns apart by their case.
    folded = [name.casefold() for name in names]
    for name in names:
        if folded.count(name.casefold()) > 1:
            raise InputError(f"Two plans are called {name}. Give each once, under its own name.")
        if name == "indicator":
            raise InputError("A plan is called indicator, as a column is. Give it another name.")
    return dict(zip(names, sources, strict=True))


def _default_names(sources: list[PlanSource]) -> list[str]:
    """The name of each folder, with as many of its parents as tell it from the others."""
    paths = {}
    for number, source in enumerate(sources):
        if isinstance(source, str | os.PathLike):
            path = Path(os.path.abspath(source))  # noqa: PTH100 - A link keeps its own name.
            paths[number] = (path.parent if path.name == "plan.json" else path).parts
    names = [f"plan {number + 1}" for number in range(len(sources))]
    for number, parts in paths.items():
        others = set(paths.values()) - {parts}
        depth = 1
        while any(other[-depth:] == parts[-depth:] for other in others):
            depth += 1
        names[number] = "/".join(parts[-depth:])
    return names


def _timetable(name: str, source: PlanSource) -> Timetable:
    if not isinstance(source, Plan | str | os.PathLike):
        raise InputError(f"{name} is a {type(source).__name__}. Give a plan, or a plan's folder.")
    plan = timetable_of(source) if isinstance(source, Plan) else read_plan(Path(source))
    if plan.is_benchmark:
        raise InputError(
            f"{name}: it has no roads, and so no hours or zones. Compare its summary.json instead."
        )
    return plan
