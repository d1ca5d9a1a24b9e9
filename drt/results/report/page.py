"""Putting the page together."""

import json
from importlib import resources
from pathlib import Path

import jinja2

from drt.model.timetable import Timetable
from drt.results import palette
from drt.results.layers import CREDIT
from drt.results.plan_tables import PlanTables
from drt.results.report.data import page_data

_SCRIPTS = "state.js", "map.js", "timeline.js", "charts.js", "tables.js"


def write_report(plan: Timetable, tables: PlanTables, path: Path) -> None:
    """Write the page, with its data, its style and its scripts inside."""
    files = resources.files(__package__)

    def text(name: str) -> str:
        return files.joinpath(name).read_text(encoding="utf-8")

    template = jinja2.Environment(autoescape=True).from_string(text("page.html"))
    data = json.dumps(page_data(plan, tables), separators=(",", ":"), allow_nan=False)
    page = template.render(
        plan=plan,
        figures=tables.summary,
        settings={**plan.rules.model_dump(), **plan.costs.model_dump()},
        loads=zip(palette.LOADS, palette.LOAD_NAMES, strict=True),
        credit=CREDIT,
        style=text("style.css"),
        script="\n".join(map(text, _SCRIPTS)),
        # Without a "<", nothing in the data can end its element.
        data=data.replace("<", "\\u003c"),
    )
    path.write_text(page, encoding="utf-8")
