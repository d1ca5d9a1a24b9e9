"""Putting the page together."""

import base64
import json
import zlib
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from drt.inputs.garbage import without_garbage_collection
from drt.model.timetable import Timetable
from drt.results import palette
from drt.results.flow_map import FLOW_TITLE
from drt.results.layers import credit_of
from drt.results.plan_tables import PlanTables
from drt.results.report.anonymous import anonymised
from drt.results.report.data import page_data
from drt.results.report.drawing import FULL_DETAIL_METRES
from drt.results.text_summary import (
    addresses_to_check,
    broken_promises_text,
    general_notes,
    ignored_columns_text,
)
from drt_base.progress import progress_bar

_SCRIPTS = "state.js", "names.js", "map.js", "timeline.js", "charts.js", "tables.js", "papers.js"
_MOST_PLAIN_BYTES = 2_000_000  # More data than this is compressed.
_MOST_ADDRESSES = 100  # Doubtful ones that the headline lists.


def write_report(
    plan: Timetable, tables: PlanTables, path: Path, *, anonymous: bool = False
) -> None:
    """Write the page, with its data, its style and its scripts inside.

    An `anonymous` page is made from the anonymised plan alone, so no part of it can name anyone.
    """
    if anonymous:
        plan = anonymised(plan)
        tables = PlanTables(plan)
    files = resources.files(__package__)

    def text(name: str) -> str:
        return files.joinpath(name).read_text(encoding="utf-8")

    template = jinja2.Environment(autoescape=True).from_string(text("page.html"))
    with progress_bar(f"Writing {path.name}"), without_garbage_collection():
        data = page_data(plan, tables, with_calls=not anonymous)
        data_type, data_text = _embedded(data)
    page = template.render(
        plan=plan,
        anonymous=anonymous,
        broken_promises=broken_promises_text(plan),
        ignored_columns=ignored_columns_text(plan),
        addresses=addresses_to_check(plan, _MOST_ADDRESSES),
        notes=general_notes(plan),
        figures=tables.summary,
        settings={**plan.rules.model_dump(), **plan.costs.model_dump()},
        loads=palette.timeline_key(breaks=plan.has_breaks),
        credit=credit_of(plan),
        style=text("style.css") + text("papers.css"),
        script="\n".join(map(text, _SCRIPTS)),
        flows=data["flows"],
        has_walks=any(vehicle["walks"] for vehicle in data["vehicles"]),
        flow_title=FLOW_TITLE,
        gains=data["gains"]["classes"],
        coarse_metres=data["detail"] if data["detail"] > FULL_DETAIL_METRES else None,
        data_type=data_type,
        data=data_text,
    )
    path.write_text(page, encoding="utf-8")


def _embedded(data: dict[str, Any]) -> tuple[str, str]:
    """The media type and the text of the element that holds the page's data."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    if len(text) > _MOST_PLAIN_BYTES:
        return "application/zlib", base64.b64encode(zlib.compress(text.encode(), 4)).decode()
    # Without a "<", nothing in the data can end its element.
    return "application/json", text.replace("<", "\\u003c")
