"""Line layers as Geofabrik, GDAL and others publish them."""

import json
import shutil

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import drt
from network.sources.gis.lines import read_lines
from tests.towns import EAST, WEST, drive, lines, point, shortcut_town, takes_shortcut

MAIN = [(-500, 0), (0, 0), (500, 0)]
CROSS = [(0, -500), (0, 0), (0, 500)]
LINK = [(500, 0), (500, 500), (0, 500)]
GEOFABRIK = {
    "fclass": "residential", "oneway": "B", "maxspeed": 0, "layer": 0, "bridge": "F", "tunnel": "F",
}  # fmt: skip


def geofabrik(*roads):
    """A layer of (points, attributes that are not the usual ones)."""
    rows = [GEOFABRIK | {"osm_id": str(row)} | own for row, (_, own) in enumerate(roads, start=1)]
    return lines(*(points for points, _ in roads), **pd.DataFrame(rows).to_dict("list"))


def crossroads(**cross):
    return geofabrik((MAIN, {}), (CROSS, cross), (LINK, {}))


def turns_at_the_crossing(source):
    """It is 500 m by a turn where MAIN and CROSS cross, or 2,100 m by LINK."""
    metres = drive(drt.load_roads(source, traffic="none"), (-300, 0), (0, 200))[1]
    assert round(metres, -1) in (500, 2100)
    return metres < 1000


@pytest.mark.parametrize(
    ("cross", "meets"),
    [
        ({}, True),
        ({"fclass": "unknown"}, True),
        ({"bridge": "T"}, False),
        ({"bridge": "T", "layer": 1}, False),
        ({"layer": -1}, False),
    ],
)
def test_lines_meet_at_a_shared_vertex_on_the_same_level(cross, meets):
    assert turns_at_the_crossing(crossroads(**cross)) == meets


def test_a_tunnel_passes_under_a_shared_vertex():
    layer = geofabrik((CROSS, {}), (LINK, {}), ([(-500, 0), (-100, 0)], {}))
    tunnel = geofabrik(([(-100, 0), (0, 0), (500, 0)], {"tunnel": "T"}))
    assert not turns_at_the_crossing(pd.concat([layer, tunnel]))


def test_a_bridge_that_ends_on_a_road_joins_it():
    bridge = ([(0, 0), (0, 500)], {"bridge": "T", "layer": 1})
    assert turns_at_the_crossing(geofabrik((MAIN, {}), bridge, (LINK, {})))


@pytest.mark.parametrize("below", [[MAIN], [MAIN[:2], MAIN[1:]]])
def test_a_bridge_that_is_cut_above_a_road_does_not_join_it(below):
    halves = [(half, {"bridge": "T"}) for half in (CROSS[:2], CROSS[1:])]
    assert not turns_at_the_crossing(geofabrik(*((one, {}) for one in [*below, LINK]), *halves))


def test_a_street_drawn_once_for_each_direction_has_no_junction_at_its_bends():
    street = [(0, 0), (100, 10), (100, 10), (200, 0), (300, 10)]
    assert len(drt.load_roads(lines(street, street[::-1], oneway=["yes"] * 2)).streets.metres) == 2


def test_a_repeated_vertex_at_a_junction_makes_no_loop():
    layer = lines([(-500, 0), (0, 0), (0, 0), (500, 0), (500, 0)], CROSS)
    assert drt.load_roads(layer).streets.metres.round().tolist() == [500] * 4


@pytest.mark.parametrize(("code", "eastward", "westward"), ["B11", "F10", "T01"])
def test_geofabriks_directions_are_both_from_and_to(code, eastward, westward):
    roads = drt.load_roads(geofabrik((MAIN, {"oneway": code}), (MAIN[::-2], {})))
    assert (roads.streets.access[:2] > 0).tolist() == [eastward == "1", westward == "1"]


def test_geofabriks_classes_and_flags_become_openstreetmaps_tags():
    classes = ["unknown", "track_grade1", "track_grade4", "busway", "trunk_link", "bridleway"]
    source = read_lines(geofabrik(*((MAIN, {"fclass": one, "tunnel": "T"}) for one in classes)))
    assert [(way.tags["highway"], way.tags.get("tracktype")) for way in source.ways] == [
        ("road", None), ("track", "grade1"), ("track", "grade4"), ("busway", None),
        ("trunk_link", None),
    ]  # fmt: skip
    assert {(way.tags["tunnel"], way.tags["bridge"]) for way in source.ways} == {("yes", "no")}
    assert "left out: 1 bridleway" in " ".join(source.notes)
    assert "no access tags" in " ".join(source.notes)


def test_a_paved_track_serves_the_places_on_it():
    roads = drt.load_roads(geofabrik((MAIN, {}), (CROSS, {"fclass": "track_grade1"})))
    assert drive(roads, (-300, 0), (0, 400))[1] == pytest.approx(700, abs=1)
    assert "class track" not in " ".join(roads.notes)


def test_a_speed_limit_of_zero_is_no_limit():
    assert pd.isna(drt.load_roads(crossroads()).streets.limit_kmh).all()


@pytest.mark.parametrize("packing", ["folder", ".zip", ".shp.zip", "zipped folder"])
@pytest.mark.parametrize("file", ["{}_1.shp", "region.gpkg"])
def test_the_roads_are_found_in_geofabriks_download(tmp_path, file, packing):
    folder = tmp_path / "downloads" / "region-latest-free"
    folder.mkdir(parents=True)
    (folder / "README").write_text("About these files")
    shortcut = geofabrik(([(-300, 0), (0, 200)], {"fclass": "rail"}))
    for theme, layer in {
        "railways": shortcut,
        "roads": crossroads(),
        "waterways": shortcut,
    }.items():
        name = f"gis_osm_{theme}_free"
        layer.to_file(folder / file.format(name), layer=name if "gpkg" in file else None)
    source = folder
    if packing != "folder":
        root = folder.parent if packing == "zipped folder" else folder
        stem = "region.shp" if packing == ".shp.zip" else "region"
        source = shutil.make_archive(tmp_path / stem, "zip", root)
    assert turns_at_the_crossing(source)


def test_several_layers_that_could_be_the_roads_are_refused(tmp_path):
    for name in ("north", "south"):
        crossroads().to_file(tmp_path / "both.gpkg", layer=name)
        crossroads().to_file(tmp_path / f"{name}.shp")
    with pytest.raises(drt.InputError, match="2 line layers among north, south"):
        drt.load_roads(tmp_path / "both.gpkg")
    with pytest.raises(drt.InputError, match=r"north\.shp, south\.shp\. Name the roads' file"):
        drt.load_roads(tmp_path)


def gdal_export(town):
    """Every layer that GDAL's OpenStreetMap driver makes, as `ogr2ogr` saves them."""
    town.load()
    for layer, kind in pyogrio.list_layers(town.path):
        frame = gpd.read_file(town.path, layer=layer)
        frame.to_file(town.path.with_suffix(".gpkg"), layer=layer, geometry_type=kind)
    return drt.load_roads(town.path.with_suffix(".gpkg"), traffic="none")


def test_gdals_export_keeps_its_other_tags(tmp_path):
    roads = gdal_export(shortcut_town(tmp_path, note='a "b"=>"c", d', oneway="-1", length="0.1"))
    assert not takes_shortcut(roads)
    assert takes_shortcut(roads, EAST, WEST)


@pytest.mark.parametrize("tags", [{"waterway": "canal"}, {"railway": "rail"}, {"power": "line"}])
def test_the_other_lines_of_gdals_export_are_no_roads(tmp_path, tags):
    town = shortcut_town(tmp_path)
    town.ways[0].tags = tags
    assert not takes_shortcut(gdal_export(town))


def test_gdals_export_keeps_its_barriers_and_bus_stops(tmp_path):
    town = shortcut_town(tmp_path)
    town.node((500, 0), barrier="bollard")
    stop = town.node((-100, -5), highway="bus_stop", name="Praça")
    roads = gdal_export(town)
    assert not takes_shortcut(roads)
    assert roads.bus_stops[["stop_id", "name"]].to_numpy().tolist() == [[str(stop), "Praça"]]


@pytest.mark.parametrize("pack", [json.dumps, dict, lambda tags: [*tags.items()]])
def test_tags_packed_as_json_or_a_map_are_read(pack):
    layer = lines(MAIN, tags=[pack({"highway": "primary", "oneway": "yes"})])
    assert read_lines(layer).ways[0].tags == {"highway": "primary", "oneway": "yes"}


def test_tags_that_a_shapefile_cut_short_get_a_note():
    packed = '"maxspeed"=>"30","note"=>"' + "x" * 300
    source = read_lines(lines(MAIN, highway=["primary"], other_tags=[packed[:254]]))
    assert source.ways[0].tags["maxspeed"] == "30"
    assert "other_tags of 1 lines are cut short" in " ".join(source.notes)


@pytest.mark.parametrize("name", ["roads.parquet", "roads.geoparquet"])
def test_geoparquet_is_read(tmp_path, name):
    crossroads().to_crs(3763).to_parquet(tmp_path / name, write_covering_bbox=True)
    assert turns_at_the_crossing(tmp_path / name)


def test_parquet_without_geometry_is_refused_by_name(tmp_path):
    pd.DataFrame({"a": [1]}).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(drt.InputError, match=r"a\.parquet: this is not readable GeoParquet"):
        drt.load_roads(tmp_path / "a.parquet")


@pytest.mark.parametrize("name", ["segments.parquet", "segments.geojson"])
@pytest.mark.parametrize(
    "columns",
    [{"subtype": ["road", "rail"]}, {"connectors": [[{"connector_id": "a", "at": 0.0}]] * 2}],
)
def test_overture_segments_are_refused_by_name(tmp_path, name, columns):
    layer = lines(MAIN, CROSS, **{"class": ["footway", "tram"]}, **columns)
    if name.endswith("parquet"):
        layer.to_parquet(tmp_path / name)
    else:
        (tmp_path / name).write_text(layer.to_json())
    with pytest.raises(drt.InputError, match="Overture Maps segments"):
        drt.load_roads(tmp_path / name)
    assert drt.load_roads(layer.assign(highway="residential")).connected.all()


def test_the_parts_of_a_multi_line_share_its_length():
    parts = [[point(0), point(100)], [point(100), point(400)]]
    layer = gpd.GeoDataFrame({"length": [800]}, geometry=[shapely.MultiLineString(parts)], crs=4326)
    assert drt.load_roads(layer).streets.metres.round().tolist() == [200, 600]
