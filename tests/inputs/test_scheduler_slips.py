"""What a scheduler types by habit is read as it was meant, or refused in plain words."""

import openpyxl
import pandas as pd
import pytest

import drt
from drt.inputs.times.date_formats import parse_date
from drt.planning.plan import timetable_of
from drt.results.report.anonymous import anonymised
from tests.towns import line_day, point


def with_time_cell(folder, number):
    book = openpyxl.Workbook()
    book.active.append(["request_id", "origin_stop", "destination_stop", "depart_at"])
    book.active.append(["a", "B", "C", number])
    book.active["D2"].number_format = "hh:mm"
    book.save(folder / "day.xlsx")
    return folder / "day.xlsx"


@pytest.mark.parametrize(("number", "minutes"), [(830, 510), (1415, 855), (130, 90), (1.25, 1800)])
def test_a_number_in_a_time_cell_is_read_as_it_was_typed(tmp_path, number, minutes):
    (request,) = line_day(with_time_cell(tmp_path, number)).requests
    assert request.wanted == 60 * minutes


@pytest.mark.parametrize("number", [8, 8.5, 875])
def test_a_number_in_a_time_cell_that_is_no_time_is_quoted_as_typed(tmp_path, number):
    with pytest.raises(drt.InputError, match=f"depart_at is '{number}'") as error:
        line_day(with_time_cell(tmp_path, number))
    assert len(str(error.value).splitlines()) == 1


@pytest.mark.parametrize("typed", ["26.12.2026", "26/12/2026", "12/26/2026"])
def test_a_date_that_can_mean_only_one_day_is_read(typed):
    assert str(parse_date(typed)) == "2026-12-26"


def test_a_date_that_can_mean_two_days_is_refused_with_both():
    with pytest.raises(drt.InputError, match="Write 2026-03-04 or 2026-04-03"):
        parse_date("03/04/2026")


def test_the_address_farthest_from_its_road_is_named_but_not_in_a_report_to_share():
    lon, lat = point(1500, 80)
    places = pd.DataFrame({"name": ["Hill Farm"], "lat": [lat], "lon": [lon]})
    rides = "request_id,origin_address,destination_stop,depart_at\na,Hill Farm,C,08:00"
    plan = drt.solve(line_day(rides, places=places), iterations=10)
    assert "The stop farthest from its road is Hill Farm, at 80 m." in plan.notes
    assert not [one for one in anonymised(timetable_of(plan)).notes if "Hill Farm" in one]
