"""What changes when a plan is large: batches, flow maps, progress and Ctrl-C."""

import json
import signal

import geopandas as gpd
import numpy as np
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from matplotlib.figure import Figure
from pyarrow import parquet

import drt
from drt.figures import plans
from drt.model.timetable import from_shape
from drt.planning.plan import timetable_of
from drt.results import polylines
from drt.results.flow_map import flow_classes
from drt.results.saved.check import check_saved_plan
from drt.results.street_loads import street_loads
from tests.results.large import COPIES, helsinki_plan, large_plan


@pytest.fixture
def tiny_batches(monkeypatch):
    monkeypatch.setattr(polylines, "BATCH_POINTS", 50)
    monkeypatch.setattr("drt.results.street_loads._SEGMENTS_AT_ONCE", 7)


def test_shapes_decoded_together_are_those_decoded_alone():
    shapes = [(-8_600_000, 41_150_000, 5, -7, 0, 0), (), (24_900_000, -60_100_000, -1, 1)]
    together = polylines.decode(shapes).split()
    assert [one.tolist() for one in together] == [from_shape(one).tolist() for one in shapes]


@pytest.mark.parametrize("name", ["routes", "legs", "rides", "visits", "street_loads"])
def test_a_layer_is_the_same_however_it_is_cut_into_batches(name, tmp_path, request):
    plan = helsinki_plan()
    whole = getattr(plan, name)
    request.getfixturevalue("tiny_batches")
    assert_geodataframe_equal(getattr(plan, name), whole)
    plan.save(tmp_path, formats="geoparquet")
    path = tmp_path / "geoparquet" / f"{name}.parquet"
    assert_geodataframe_equal(gpd.read_parquet(path), whole, check_dtype=False)
    column = json.loads(parquet.read_schema(path).metadata[b"geo"])["columns"]["geometry"]
    assert column["bbox"] == whole.total_bounds.tolist()
    saved = gpd.read_file(tmp_path / "plan.gpkg", layer=name)
    assert saved.to_wkb().geometry.tolist() == whole.to_wkb().geometry.tolist()
    assert saved.iloc[:, 0].tolist() == whole.iloc[:, 0].tolist()


@pytest.mark.usefixtures("tiny_batches")
@pytest.mark.parametrize("batch", [1, 2])
def test_ctrl_c_while_gdal_takes_a_layer_leaves_no_folder(tmp_path, monkeypatch, batch):
    to_wkb, calls = shapely.to_wkb, []

    def interrupted(shapes):
        calls.append(shapes)
        if len(calls) == batch:
            signal.raise_signal(signal.SIGINT)
        return to_wkb(shapes)

    monkeypatch.setattr(shapely, "to_wkb", interrupted)
    with pytest.raises(KeyboardInterrupt):
        helsinki_plan().save(tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_saving_and_checking_show_progress_on_a_terminal(tmp_path, monkeypatch, capsys):
    plan = helsinki_plan()
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    plan.save(tmp_path, formats="gpx,gtfs")
    check_saved_plan(tmp_path)
    shown = capsys.readouterr().err
    steps = "Writing plan.json", "legs to plan.gpkg", "report.html", "GPX", "GTFS"
    for step in (*steps, "Reading the plan", "Reading the visits", "Checking the plan"):
        assert step in shown


def test_a_files_name_cannot_upset_a_progress_bar(tmp_path, monkeypatch):
    helsinki_plan().save(tmp_path)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    visits = (tmp_path / "visits.csv").rename(tmp_path / "{mine}.csv")
    assert check_saved_plan(visits) == ([], [])
    assert drt.load_plan((tmp_path / "plan.json").rename(tmp_path / "{0}{1}.json")).check() == []


def test_street_loads_grow_with_the_copies_of_a_plan():
    one, many = helsinki_plan().street_loads, large_plan().street_loads
    counts = ["vehicles", "persons"]
    assert many[counts].equals(one[counts] * COPIES)


def test_a_flow_map_has_every_driven_street_once_in_the_class_that_names_its_count():
    loads = street_loads(timetable_of(large_plan()))
    classes = flow_classes(loads)
    assert len(classes) > 2
    lengths = shapely.length(loads.lines)
    drawn = [shapely.length(one.lines.geometries()).sum() for one in classes]
    assert sum(drawn) == pytest.approx(lengths.sum(), rel=0.02)
    for one, length in zip(classes, drawn, strict=True):
        low, _, high = one.name.replace(",", "").split()
        named = (loads.vehicles >= int(low)) & (
            loads.vehicles <= float(high.replace("more", "inf"))
        )
        assert length == pytest.approx(lengths[named].sum(), rel=0.02)


def test_explore_adds_many_routes_up_and_keeps_every_stop_a_click_away():
    plan = large_plan()
    traces = plan.explore().data
    flows = [trace for trace in traces if trace.legendgroup == "flows"]
    assert flows[-1].name.endswith("or more")
    assert len(traces) == len(flows) + 4
    stops, depots = traces[-3:-1]
    assert (stops.visible, len(stops.x) + len(depots.x)) == ("legendonly", len(plan.stops))


def test_a_figure_adds_many_routes_up_unless_vehicles_are_named():
    plan = large_plan()
    axes = drt.plot_routes(plan, ax=Figure().add_subplot())
    assert 2 < len(axes.lines) <= 5
    assert np.isfinite(axes.get_xlim()).all()
    names = plan.vehicles.vehicle_id[:120]
    assert len(drt.plot_routes(plan, vehicles=names, ax=Figure().add_subplot()).lines) == 120


def test_a_timeline_that_draws_a_sample_of_the_fleet_says_so(monkeypatch):
    monkeypatch.setattr(plans, "_MOST_ROWS", 200)
    axes = drt.plot_timeline(large_plan(), ax=Figure().add_subplot())
    assert (len(axes.collections), axes.get_ylabel()) == (180, "One in 3 of the 540 vehicles")


def test_a_notebook_says_what_its_map_of_many_routes_shows():
    assert "the more vehicles pass" in large_plan()._repr_html_()
    assert "the more vehicles pass" not in helsinki_plan()._repr_html_()
