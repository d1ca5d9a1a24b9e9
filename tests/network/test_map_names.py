"""The names that a plan's map gets from the road data."""

import numpy as np
import pytest

from network.map_names import names_around
from tests.towns import Map, line_road, point

NEAR = np.array([point(0, 0), point(500, 500)])


@pytest.fixture
def town(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (0, 200), name="Mill Lane")
    town.way((0, 200), (0, 600), name="Mill Lane")
    town.way((0, 0), (1500, 0), name="High Street", highway="primary")
    town.way((0, 600), (30, 600), name="Short Close")
    town.node((100, 100), place="hamlet", name="Little")
    town.node((900, 100), place="town", name="Great")
    town.node((9000, 100), place="town", name="Far")
    return town


def test_places_come_before_streets_and_main_roads_before_lanes(town):
    names = names_around(town.load().gazetteer, NEAR)
    texts = [name.text for name in names]
    assert texts == ["Great", "Little", "High Street", "High Street", "Mill Lane"]


def test_a_street_of_several_ways_is_named_once_at_its_middle_and_along_it(town):
    *_, high_street, lane = names_around(town.load().gazetteer, NEAR)
    assert (lane.lon, lane.lat) == pytest.approx(point(0, 300), abs=2e-5)
    assert (lane.bearing, lane.metres) == (0, 600)
    assert (high_street.bearing, high_street.metres) == (90, 750)


def test_roads_without_openstreetmap_data_or_whose_file_has_gone_have_no_names(town):
    assert names_around(line_road().gazetteer, NEAR) == ()
    roads = town.load()
    town.path.unlink()
    assert names_around(roads.gazetteer, NEAR) == ()
