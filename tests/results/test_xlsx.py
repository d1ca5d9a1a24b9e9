"""`plan.xlsx`, read back with another library."""

import datetime as dt
from dataclasses import replace

import openpyxl

from drt.planning.plan import Plan, timetable_of
from drt.results.plan_tables import PlanTables
from tests.results.hostile import IDS, hostile_plan
from tests.results.named import NOTE, kept_day, named_day
from tests.towns import TRIPS, line_plan


def workbook_of(day, folder):
    Plan(day).save(folder, formats="xlsx")
    return openpyxl.load_workbook(folder / "xlsx" / "plan.xlsx")


def cells_of(workbook):
    return [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]


def test_the_workbook_has_every_cell_of_every_paper_and_times_are_times(tmp_path):
    day = kept_day()
    workbook = workbook_of(day, tmp_path)
    titles = ["Changes, and whom to call", "Call list", "Driver Tango, vehicle van"]
    assert workbook.sheetnames == titles
    for worksheet, paper in zip(workbook, PlanTables(day).papers, strict=True):
        is_time = [column.kind == "time" for column in paper.columns]
        expected = [
            tuple(
                None if cell in ("", None) else dt.timedelta(minutes=cell) if timed else cell
                for cell, timed in zip(row.cells, is_time, strict=True)
            )
            for row in paper.sheets[0].rows
        ]
        assert list(worksheet.iter_rows(min_row=4, values_only=True)) == expected


def test_a_time_after_midnight_stays_on_its_day(tmp_path):
    workbook = workbook_of(timetable_of(line_plan(f"{TRIPS}\na,B,D,25:30,25:30")), tmp_path)
    pickup = workbook["Vehicle van"]["A5"]
    assert (pickup.value, pickup.number_format) == (dt.timedelta(hours=25.5), "[hh]:mm")


def test_users_text_becomes_no_formula_link_or_number(tmp_path):
    cells = cells_of(workbook_of(named_day(), tmp_path))
    cells += cells_of(workbook_of(timetable_of(hostile_plan()), tmp_path))
    texts = {cell.value for cell in cells if cell.data_type == "s"}
    assert {"005551", "+49170555", "=1+1", *IDS[:-1]} <= texts
    assert any("http://example.org/gate" in text for text in texts)
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []


def test_each_sheet_prints_one_page_wide_with_its_heading_on_every_page(tmp_path):
    for sheet in workbook_of(kept_day(), tmp_path):
        assert (sheet.print_title_rows, sheet.freeze_panes) == ("$1:$3", "A4")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
        assert sheet.page_setup.useFirstPageNumber


def test_a_pickup_looks_different_from_a_drop_off(tmp_path):
    tasks = workbook_of(named_day(), tmp_path).worksheets[-1]["B"]
    looks = {(one.value, one.font.bold) for one in tasks if one.value in ("Pick up", "Drop off")}
    assert looks == {("Pick up", True), ("Drop off", False)}


def test_a_row_is_tall_enough_for_its_note(tmp_path):
    """LibreOffice left the rows one line tall, and printed their lines over each other."""
    sheet = workbook_of(named_day(), tmp_path).worksheets[-1]
    note = next(cell for row in sheet.iter_rows() for cell in row if cell.value == NOTE)
    lines = len(NOTE) / sheet.column_dimensions[note.column_letter].width
    assert sheet.row_dimensions[note.row].height >= 14 * lines > 50


def test_sheets_get_names_that_excel_allows_and_that_differ(tmp_path):
    day = named_day()
    drivers = ["'[a]/b:*?\\", "x" * 40, "X" * 41, "\U0001d4d0" * 20, "\U0001d4d1" * 20]
    vehicles = tuple(replace(day.vehicles[0], driver=one) for one in drivers)
    routes = tuple(replace(day.routes[0], vehicle=number) for number in range(len(drivers)))
    workbook = workbook_of(replace(day, vehicles=vehicles, routes=routes), tmp_path)
    assert workbook.sheetnames[1:4] == ["a b , vehicle van", "x" * 31, "X" * 27 + " (2)"]
    titles = [sheet["A1"].value for sheet in workbook.worksheets[1:]]
    assert titles == [f"{driver}, vehicle van" for driver in drivers]
