"""Requests and trips that are drawn as lines, from the origin to the destination."""

import geopandas as gpd
import pytest
import shapely

import drt
from drt.inputs.places.area import named_points
from drt.inputs.tables.table import InputTable
from tests.towns import line_day, line_road, lines, point

TWO = [(1000, 0), (4000, 0)], [(9000, 0), (7000, 0)]
TRIP = lines(TWO[0]).geometry[0]


def requests(*shapes):
    return gpd.GeoDataFrame({"depart_at": ["08:00"] * len(shapes)}, geometry=[*shapes], crs=4326)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "fgb", "parquet"])
def test_a_layer_of_lines_is_read_as_requests_in_any_coordinate_system(tmp_path, suffix):
    layer = lines(*TWO, request_id=["out", "back"], depart_at=["08:00", "09:00"]).to_crs(3763)
    path = tmp_path / f"requests.{suffix}"
    layer.to_parquet(path) if suffix == "parquet" else layer.to_file(path)
    rides = drt.solve(line_day(path), iterations=50).rides.set_index("request_id")
    assert rides["ride_km"].to_dict() == {"out": 3, "back": 2}
    assert rides.geometry["back"].coords[0] == pytest.approx(point(9000), abs=1e-5)


def test_a_line_wins_over_stale_columns_and_may_have_heights_or_one_part():
    layer = requests(shapely.force_3d(TRIP), shapely.MultiLineString([TRIP]))
    day = line_day(layer.assign(**{"Origin Latitude": 0, "origin_lon": 0}))
    assert drt.solve(day, iterations=50).riders["direct_km"].tolist() == [3, 3]


def test_routed_lines_keep_their_ends_and_can_be_saved(tmp_path):
    layer = lines(*TWO, departure=["08:00", "09:00"])
    layer.to_file(tmp_path / "trips.gpkg")
    for source in (layer, tmp_path / "trips.gpkg"):
        drt.route(line_road(), source).to_file(tmp_path / "routed.gpkg")
        routed = gpd.read_file(tmp_path / "routed.gpkg")
        assert routed["predicted_metres"].tolist() == [3000, 2000]
        assert routed["origin_lon"][1] == pytest.approx(point(9000)[0])


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ([TRIP, TRIP.segmentize(0.02)], "row 2: it is a LineString of 3 points"),
        ([TRIP, TRIP.centroid], "row 2: it is a Point"),
        ([TRIP, TRIP.boundary], "row 2: it is a MultiPoint"),
        ([TRIP.buffer(1)], "row 1: it is a Polygon"),
        ([TRIP.centroid], "it needs the column origin_stop"),
    ],
)
def test_other_shapes_are_refused_with_what_to_draw(shapes, message):
    with pytest.raises(drt.InputError, match=f"{message}.* straight line of two points"):
        line_day(requests(*shapes))


def test_a_row_without_a_line_is_a_fault_of_that_row_alone():
    plan = drt.solve(line_day(requests(None, TRIP), skip_invalid=True), iterations=50)
    assert plan.riders["status"].tolist() == ["unserved", "served"]


def test_stops_cannot_be_lines():
    with pytest.raises(drt.InputError, match=r"row 1: it is a LineString.* single points"):
        line_day(requests(TRIP), stops=lines(*TWO))


def test_lines_and_polygons_tell_what_area_a_large_road_file_is_cut_to():
    layers = requests(TRIP), requests(TRIP.centroid.buffer(0.001))
    points = named_points((InputTable(layer, "points") for layer in layers), None)
    assert points[:, 0] == pytest.approx([point(east)[0] for east in (1000, 4000, 2500)])
