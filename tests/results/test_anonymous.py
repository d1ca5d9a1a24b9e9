"""A report that is to be shared names nobody, anywhere in its file."""

import base64
import json
import re
import zlib
from dataclasses import replace
from pathlib import Path

import pytest

from drt.planning.plan import Plan
from drt.results.report import page
from tests.results.browsing import opened
from tests.results.named import kept_day, with_request

SECRETS = [
    "Zulu", "Alfa", "Mike", "Oscar", "Xray", "Tango", "0921 5550", "+49170555", "005551",
    "0800 555", "0555 77", "Ring twice", "example.org", "Kirchstr", "Mühlweg", "Nirgendweg",
    "Kundin Eins", "Sierra", "Quebec", "coach",
]  # fmt: skip


def revealing_day():
    """Names are also in a request's, a vehicle's and a stop's id, in a reason and in notes."""
    day = with_request(kept_day(), "a", id="Sierra-1")
    notes = (
        "Traffic is assumed.",
        "folder/bookings.xlsx, sheet 1: Quebec Street has no such number.",
        "The pickup of RIDER ALFA is far from its road.",
        "Kundin Eins is listed twice.",
        "Vehicle tangos-bus/tango works long.",
    )
    return replace(
        day,
        vehicles=(replace(day.vehicles[0], id="tangos-bus/tango"),),
        stops=tuple(replace(one, name="Zulu's") if one.id == "G" else one for one in day.stops),
        unserved={3: "No room in this plan: it would make request Sierra-1 late."},
        notes=notes,
        ignored_columns=("Kunde",),
        sources=day.sources | {"requests": "bookings.xlsx"},
    )


def all_text(path):
    """A report with its embedded data unpacked, in lower case."""
    html = path.read_text("utf-8")
    kind, data = re.search(r'<script id="data" type="(.*?)">(.*?)</script>', html).groups()
    unpacked = zlib.decompress(base64.b64decode(data)) if "zlib" in kind else data
    data_text = json.dumps(json.loads(unpacked), ensure_ascii=False)
    return (html.replace(data, "") + data_text).casefold()


@pytest.mark.parametrize("most_plain_bytes", [10**9, 0], ids=["plain", "compressed"])
def test_an_anonymous_report_holds_nothing_that_names_anyone(
    tmp_path, monkeypatch, most_plain_bytes
):
    monkeypatch.setattr(page, "_MOST_PLAIN_BYTES", most_plain_bytes)
    day = revealing_day()
    secrets = [one.casefold() for one in SECRETS] + [one.id for one in day.stops if not one.name]
    Plan(day).save(tmp_path)
    text = all_text(tmp_path / "report.html")
    assert [one for one in secrets if one not in text] == []
    Plan(day).save(tmp_path, anonymous=True)
    text = all_text(tmp_path / "report.html")
    assert [one for one in secrets if one in text] == []
    assert "Rider Zulu" in (tmp_path / "plan.json").read_text("utf-8")


def test_an_anonymous_report_still_shows_the_plan_and_says_what_it_leaves_out(browser, tmp_path):
    Plan(revealing_day()).save(tmp_path, anonymous=True)
    with opened(browser, tmp_path / "report.html") as report:
        ids = report.locator("#riders td:first-child").all_text_contents()
        assert ids == ["#1", "#2", "#3", "#4", "#5"]
        text = report.inner_text("body")
    for words in ("Call list", "Changes", "Ignored", "could not be kept"):
        assert words not in text
    shown = "Stop C (C)", "No room in this plan.", "Traffic is assumed.", "leaves out 4 notes"
    for words in (
        *shown,
        "map shows where each ride starts",
        "other files in its folder are not anonymous",
    ):
        assert words in text


def test_the_command_says_which_files_still_name_people(run):
    status, told = run("plan scenario.toml --iterations 10 --out shared --anonymous")
    assert status == 0
    assert "Share     only report.html" in told
    assert "This report is anonymous" in Path("shared/report.html").read_text("utf-8")
