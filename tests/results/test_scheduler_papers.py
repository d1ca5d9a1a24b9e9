"""What a scheduler and a driver must not miss: doubts, refusals, ignored cells and promises."""

import re
from dataclasses import replace
from datetime import datetime

import pytest

from drt.model.entities import Rider
from drt.planning.plan import Plan
from drt.results.papers.addresses import address_text, doubtful_addresses
from drt.results.plan_tables import PlanTables
from drt.results.text_summary import key_indicators
from tests.results.named import NOTE, doubtful_day, kept_day, named_day, table_of, with_request


def test_doubtful_addresses_are_in_the_headline_one_to_a_line_however_many_notes_there_are():
    day = doubtful_day()
    text = str(Plan(replace(day, notes=(*day.notes, *["A general note."] * 30))))
    assert (
        "Check     2 addresses not found exactly\n"
        "          - Rider Alfa (b): Dorf (the centre of the village)\n"
        "          - Rider Mike (c): 'Gasse 3' is taken as Gasse (no house number: placed\n"
    ) in text
    assert text.index("Check") < text.index("Note")
    assert "check one" not in str(Plan(day))


def test_a_doubt_about_a_depot_is_in_the_headline_too():
    note = "fleet.csv: check one depot address: 'Dorf' is taken as Dorf (the centre of the hamlet)."
    assert note in key_indicators(replace(named_day(), notes=(note,)))["Check"]


@pytest.mark.parametrize(
    ("typed", "match", "below", "is_doubtful"),
    [
        ("Peuntstr. 20, Dorf", "Peuntstraße 20, Dorf", "", False),
        ("Wiesenstr 11 a 95463", "Wiesenstraße 11a, Dorf", "Dorf", False),
        ("Hauptstr. 1", "Hauptstraße 1, Au", "Au", False),
        ("Bhf Dorf", "Dorf (station)", "", False),
        ("Markt 1", "Markt 1, Halle (Saale)", "Halle (Saale)", False),
        ("Arzt (an der alten Post)", "Arzt (an der alten Post)", "", False),
        ("Am Hang 12", "Am Hang 1", "Found as Am Hang 1", False),
        ("Weg 2 (bei Nachbarin)", "Weg 2 ('bei nachbarin' is not used)", "", True),
        ("Dorf", "Dorf (the centre of the village)", "planned at the centre of the village", True),
        ("Weg 4", "Weg 4 (interpolated along the street)", "position estimated", True),
        (
            "Gasse 3, hinten",
            "Gasse, Halle (Saale) (number 3 is not on the map: placed at number 9, up to 1.2 km "
            "off; 'hinten' is not used)",
            "Halle (Saale); may be up to 1.2 km off",
            True,
        ),
    ],
)
def test_a_paper_adds_to_an_address_only_what_helps_to_find_it(typed, match, below, is_doubtful):
    assert address_text(typed, match) == f"{typed}\n{below}".strip()
    day = with_request(named_day(), "b", rider=Rider(origin_address=typed, origin_match=match))
    assert [one.match for one in doubtful_addresses(day)] == [match] * is_doubtful


def test_a_refused_booking_is_to_be_called_although_nothing_has_changed():
    day = replace(named_day(), changes=())
    assert key_indicators(day)["Call"].startswith(
        "those not served, unless already told: Rider Mike (d), Rider Oscar (e)"
    )
    rows = table_of(PlanTables(day).papers.changes)
    assert rows.Phone.tolist() == ["005551", "0800 555"]
    assert "Impossible even alone" in rows.Why[0]
    served = replace(day, requests=day.requests[:3], unserved={}, set_aside=())
    assert key_indicators(served)["Call"] == "nobody: every pickup window holds"


@pytest.mark.parametrize(("count", "ending"), [(12, "R11 (r11)"), (14, "R11 (r11) and 2 more")])
def test_the_headline_names_a_dozen_riders(count, ending):
    day = kept_day()
    changes = tuple(
        replace(day.changes[-1], request_id=f"r{number}", rider=Rider(name=f"R{number}"))
        for number in range(count)
    )
    headline = key_indicators(replace(day, changes=changes))
    assert headline["BROKEN"].endswith(ending)
    assert f"{ending}; and those not served" in headline["Call"]
    assert headline["Left out"] == "Rider Mike (d), Rider Oscar (e) (the call list says why)"


def test_ignored_cells_are_on_the_papers_of_their_rider_or_driver():
    day = replace(named_day(), ignored_columns=("escort", "hours"))
    day = with_request(day, "b", extras={"escort": "ja", "paid": "yes"})
    day = with_request(day, "d", extras={"escort": "two"})
    day = with_request(day, "a", extras={"escort": "-"})
    day = replace(day, vehicles=(replace(day.vehicles[0], extras={"hours": "8-12"}),))
    _, calls, drivers = PlanTables(day).papers
    remarks = table_of(calls).Remarks
    assert remarks[1].endswith("\nescort: two (not planned for)")
    assert remarks[3:].tolist() == ["escort: ja (not planned for)", NOTE]
    assert table_of(drivers).Notes[2] == "escort: ja (not planned for)"
    assert "hours: 8-12 (not planned for)" in drivers.sheets[0].facts


def test_a_drivers_sheet_has_what_was_promised_and_notes_only_at_the_pickup():
    day = with_request(named_day(), "c", wanted_dropoff=45_000, passengers=1, wheelchairs=1)
    rows = table_of(PlanTables(day).papers.drivers)
    ride = rows[rows.Rider == "Rider Mike\nc"]
    assert ride.Promised.tolist() == ["12:00-12:05", "by 12:30"]
    assert ride.Notes.tolist() == ["=1+1", ""]
    assert set(ride.Party) == {"1 seated + 1 in a wheelchair"}


def test_a_drivers_sheet_has_the_time_at_which_it_was_made():
    before = datetime.now().replace(microsecond=0)
    facts = PlanTables(named_day()).papers.drivers.sheets[0].facts
    assert (
        before <= datetime.fromisoformat(re.search("Version of (.*)", facts)[1]) <= datetime.now()
    )


@pytest.mark.parametrize(("name", "where"), [("Depot", "Depot"), ("Yard", "Depot: Yard")])
def test_a_depot_is_called_a_depot_once(name, where):
    day = named_day()
    stops = (replace(one, name=name, listed=False) if one.id == "A" else one for one in day.stops)
    assert table_of(PlanTables(replace(day, stops=tuple(stops))).papers.drivers).Where[0] == where


def test_the_changes_say_which_drivers_need_a_new_sheet():
    def facts(day):
        return PlanTables(day).papers.changes.sheets[0].facts

    assert facts(kept_day()).endswith(
        "New sheets for: Driver Tango (van). Take back the sheets of: coach."
    )
    assert "Tango" not in facts(replace(kept_day(), changes=kept_day().changes[-1:]))


def test_the_call_list_has_the_party_a_box_and_a_warning_that_offers_compete():
    day = named_day()
    calls = PlanTables(day).papers.calls
    assert table_of(calls).loc[3, ["Done", "Party"]].tolist() == ["☐", "1 in a wheelchair"]
    assert "compete" not in calls.sheets[0].facts
    day = replace(day, routes=(), unserved=dict.fromkeys(range(4), "No room in this plan."))
    assert "Offered times compete" in PlanTables(day).papers.calls.sheets[0].facts
