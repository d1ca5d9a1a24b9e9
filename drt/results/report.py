"""`report.html`: one file that opens with no network."""

from pathlib import Path

import jinja2

from drt.model.timetable import Timetable
from drt.results import indicators, tables
from drt.results.route_map import route_map


def write_report(plan: Timetable, path: Path) -> None:
    """Write the headline figures, the map, the vehicles and the unserved requests."""
    templates = jinja2.Environment(loader=jinja2.PackageLoader("drt.results", ""), autoescape=True)
    config = {"scrollZoom": True, "displaylogo": False}
    page = templates.get_template("report.html").render(
        headlines=indicators.headlines(plan),
        map=route_map(plan).to_html(full_html=False, config=config, div_id="map"),
        vehicles=tables.vehicles(plan).query("requests > 0").to_dict("records"),
        unserved=tables.riders(plan)
        .query("status != 'served'")[["request_id", "reason"]]
        .to_numpy()
        .tolist(),
        notes=plan.notes,
    )
    path.write_text(page, encoding="utf-8")
