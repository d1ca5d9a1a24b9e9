"""`drt init` gives a scheduler a folder that plans as it is."""

import tomllib
from pathlib import Path

import openpyxl
import pytest

import drt
from drt.inputs.starter.sheets import SHEETS
from drt.inputs.tables.columns import COLUMNS
from tests.towns import Map, lines


def villages(folder):
    """Country roads with eight houses and a surgery."""
    town = Map(folder)
    marks = range(0, 2400, 600)
    for one in marks:
        town.way(*((one, north) for north in marks), name=f"Lane {'ABCD'[one // 600]}")
        town.way(*((east, one) for east in marks), name=f"Road {'ABCD'[one // 600]}")
    for number, (kind, letter) in enumerate((a, b) for a in ("Lane", "Road") for b in "ABCD"):
        across = 600 * (number % 4) + 20
        position = (across, 300) if kind == "Lane" else (300, across)
        town.node(position, **{"addr:street": f"{kind} {letter}", "addr:housenumber": "1"})
    town.node((900, 1220), amenity="doctors", name="The Surgery")
    town.load()
    return town.path.name


def bare_lines(folder):
    roads = [[(0, 0), (900, 0)], [(900, 0), (900, 900)], [(900, 900), (0, 900)], [(0, 900), (0, 0)]]
    lines(*roads).to_file(folder / "lines.gpkg")
    return "lines.gpkg"


@pytest.mark.parametrize("roads", [villages, bare_lines, lambda _: "roads.osm.pbf"])
def test_the_samples_are_all_served_and_no_column_is_ignored(run, tmp_path, roads):
    status, text = run(f"init my/bus --roads {roads(tmp_path)}")
    assert status == 0, text
    status, text = run("plan my/bus/scenario.toml --iterations 100")
    assert status == 0, text
    assert "Served    8 of 8 requests\n" in text
    (folder,) = Path("my/bus/plans").glob("????-??-??")
    plan = drt.load_plan(folder)
    assert plan.check() == []
    assert not [note for note in plan.notes if "no account" in note or "no effect" in note]
    assert (folder / "xlsx" / "plan.xlsx").is_file()


def test_the_samples_use_the_map_s_own_addresses_and_its_kind_of_traffic(run, tmp_path):
    run(f"init bus --roads {villages(tmp_path)}")
    header, *rows = openpyxl.load_workbook("bus/day.xlsx")["requests"].values
    origins = {row[header.index("origin_address")] for row in rows}
    assert len(origins) == 6
    assert origins <= {f"{kind} {letter} 1" for kind in ("Lane", "Road") for letter in "ABCD"}
    assert rows[0][header.index("destination_address")] == "The Surgery"
    scenario = tomllib.loads(Path("bus/scenario.toml").read_text("utf-8"))
    assert (scenario["roads"], scenario["traffic"]) == ("../town.osm", "rural")


def test_every_column_is_one_of_ours_and_has_its_help(run, tmp_path):
    run(f"init bus --roads {bare_lines(tmp_path)}")
    workbook = openpyxl.load_workbook("bus/day.xlsx")
    for title in SHEETS:
        sheet = workbook[title]
        headers = [cell.value for cell in sheet[1]]
        assert set(headers) <= set(COLUMNS[title].split())
        validations = sheet.data_validations.dataValidation
        assert {one.promptTitle for one in validations if one.prompt} == set(headers)
    lists = {one.promptTitle: one for one in workbook["requests"].data_validations.dataValidation}
    assert lists["origin_address"].formula1.startswith("places!")
    assert not lists["origin_address"].showErrorMessage  # Any other address may be typed.
    assert workbook["requests"]["D2"].number_format == "@"


def test_a_scheduler_s_workbook_is_never_overwritten(run):
    Path("bus").mkdir()
    Path("bus/day.xlsx").write_text("bookings")
    status, text = run("init bus --roads roads.osm.pbf")
    assert (status, "exists already" in text) == (2, True)
    assert [path.read_text() for path in Path("bus").iterdir()] == ["bookings"]
