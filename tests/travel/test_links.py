"""The layer of a network's directed links."""

import pytest
import shapely

from tests.towns import Map, line_road, point


def test_a_link_has_its_ids_and_runs_in_the_direction_of_travel(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (500, 0), (1000, 0), highway="primary", oneway="-1", maxspeed="60")
    town.way((0, 0), (0, 1000), (1000, 1000), (1000, 0), highway="residential")
    town.way((3000, 0), (3100, 0))  # It is cut off from the rest.
    links = town.load().links
    assert sorted(links["osm_way_ids"]) == ["1", "2", "2"]
    (main,) = links.query("oneway").itertuples()
    assert (main.highway, main.limit_kmh) == ("primary", 60)
    assert (main.from_node, main.to_node) == (town.ids[1000, 0], town.ids[0, 0])
    drawn = shapely.LineString([point(1000), point(500), point(0)])
    assert main.geometry.equals_exact(drawn, 1e-6)
    assert main.metres == pytest.approx(1000, abs=0.1)
    assert main.seconds == pytest.approx(3600 / main.speed_kmh, abs=0.1)


def test_its_seconds_are_those_of_a_drive_without_traffic():
    links = line_road("weekday").links
    assert links["seconds"].tolist() == [100] * 20
    assert set(links["osm_way_ids"]) == {""}
    assert links.crs == 4326
