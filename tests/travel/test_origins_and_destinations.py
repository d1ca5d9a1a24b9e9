"""Matrices from origins to destinations, which may be polygons."""

import zipfile
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import drt
from drt_base import memory
from tests.towns import HELSINKI, LINE_STOPS, line_road, lines, point

NOON = {"start": "12:00", "end": "12:15"}


def block(east, north=0):
    """A square of 40 m around a position."""
    return shapely.box(*point(east - 20, north - 20), *point(east + 20, north + 20))


def blocks(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


@pytest.mark.parametrize("threads", [1, 3])
def test_it_is_that_part_of_the_matrix_between_all_the_stops(threads):
    """There are enough places for the graph to be pruned, and some are on both sides."""
    roads = drt.load_roads(HELSINKI / "roads.osm.pbf")
    stops = pd.read_csv(HELSINKI / "stops.csv", dtype=str)
    stops = pd.concat([stops.assign(stop_id=stops["stop_id"] + copy) for copy in "abc"])
    day = {"start": "06:00", "end": "10:00"}
    whole = drt.travel_matrix(roads, stops, **day)
    part = drt.travel_matrix(
        roads, origins=stops[5:75], destinations=stops[:9], **day, threads=threads
    )
    assert len(part.origin_ids) == 70
    assert part.origin_ids == whole.stop_ids[5:75]
    assert part.destination_ids == whole.stop_ids[:9]
    np.testing.assert_allclose(part.seconds, whole.seconds[5:75, :9], atol=0.02)
    np.testing.assert_allclose(part.metres, whole.metres[5:75, :9], atol=0.1)


def test_a_polygon_stands_for_a_point_inside_it_even_if_its_centroid_is_not():
    larger = shapely.box(*point(900, -20), *point(1100, 20))
    islands = shapely.MultiPolygon([larger, block(9000)])
    origins = blocks(block(2500), islands, zone_id=["one", "two"]).to_crs(3763)
    matrix = drt.travel_matrix(line_road(), origins=origins, destinations=LINE_STOPS[:1], **NOON)
    assert matrix.origin_ids == ["one", "two"]
    np.testing.assert_allclose(matrix.metres[:, 0, 0], [2500, 1000], atol=1)
    assert "each polygon stands for a point inside it" in " ".join(matrix.notes)


def test_rows_without_ids_keep_their_numbers_when_a_far_one_is_left_out():
    origins = blocks(block(500), block(500, 5000), block(1500))
    matrix = drt.travel_matrix(line_road(), origins=origins, destinations=origins, **NOON)
    assert matrix.origin_ids == matrix.destination_ids == ["1", "3"]
    assert "such as 2, are more than 500 m from the roads" in " ".join(matrix.notes)
    with pytest.raises(AttributeError, match="origin_ids"):
        _ = matrix.stop_ids


@pytest.mark.parametrize("form", ['{"type": "Feature", "geometry": %s}', "%s"])
def test_geojson_may_be_one_feature_or_one_bare_polygon(tmp_path, form):
    (file := tmp_path / "town.geojson").write_text(form % shapely.to_geojson(block(2500)))
    matrix = drt.travel_matrix(line_road(), origins=file, destinations=LINE_STOPS[:1], **NOON)
    assert matrix.metres[0, 0, 0] == pytest.approx(2500, abs=1)


def test_a_zipped_feed_gives_its_stops(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("stops.txt", LINE_STOPS[:2].to_csv(index=False))
    sides = {"origins": tmp_path / "feed.zip", "destinations": LINE_STOPS}
    assert drt.travel_matrix(line_road(), **sides, **NOON).origin_ids == ["A", "B"]


@pytest.mark.parametrize("name", ["m.npz", "m.csv", "m.parquet"])
def test_the_command_writes_what_the_function_saves(run, tmp_path, name):
    pd.read_csv("stops.csv")[:3].to_csv("three.csv", index=False)
    sides = "--origins three.csv --destinations stops.csv"
    status, told = run(
        f"matrix --roads roads.osm.pbf {sides} --start 12:00 --end 12:15 --out {name}"
    )
    assert status == 0, told
    assert told.startswith("3 origins, ")
    roads = drt.load_roads("roads.osm.pbf")
    matrix = drt.travel_matrix(roads, origins="three.csv", destinations="stops.csv", **NOON)
    matrix.save(f"own-{name}")
    assert (tmp_path / name).read_bytes() == (tmp_path / f"own-{name}").read_bytes()
    if name == "m.npz":
        with np.load(name) as saved:
            assert "stop_ids" not in saved
            assert saved["origin_ids"].tolist() == matrix.origin_ids
            assert saved["destination_ids"].tolist() == matrix.destination_ids
            assert (saved["seconds"] == matrix.seconds).all()
    else:
        table = (pd.read_csv if name == "m.csv" else pd.read_parquet)(name)
        assert table["from_stop"].astype(str).unique().tolist() == matrix.origin_ids
        assert table["to_stop"].astype(str).unique().tolist() == matrix.destination_ids
        np.testing.assert_allclose(table["seconds"], matrix.seconds.ravel(), atol=0.06)


@pytest.mark.parametrize("roles", ["", "origins", "destinations", "stops origins destinations"])
def test_either_stops_or_both_sides_are_needed(roles):
    with pytest.raises(drt.InputError, match="Give either stops, or both origins and destinations"):
        drt.travel_matrix(line_road(), **dict.fromkeys(roles.split(), LINE_STOPS), **NOON)


def test_the_faults_of_both_sides_come_together():
    sides = {"origins": lines([(0, 0), (9, 0)]), "destinations": LINE_STOPS.assign(stop_id="A")}
    with pytest.raises(
        drt.InputError, match=r"(?s)origins layer, row 1.*destinations table, row 2"
    ):
        drt.travel_matrix(line_road(), **sides, **NOON)


def test_a_matrix_too_large_for_memory_is_refused(monkeypatch):
    roads = line_road()
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(available=100))
    with pytest.raises(drt.InputError, match="11 origins, 2 destinations and 2 departures"):
        drt.travel_matrix(roads, origins=LINE_STOPS, destinations=LINE_STOPS[:2], **NOON)
