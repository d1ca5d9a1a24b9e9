"""Who may drive where."""

import pytest

from tests.towns import EAST, WEST, drive, shortcut_town, takes_shortcut

EVERYONE, NOBODY = {"car", "taxi", "bus"}, set()


@pytest.mark.parametrize(
    ("tags", "allowed"),
    [
        ({}, EVERYONE),
        ({"access": "no"}, NOBODY),
        ({"access": "private"}, NOBODY),
        ({"access": "no", "psv": "yes"}, {"taxi", "bus"}),
        ({"access": "no", "psv": "yes", "taxi": "no"}, {"bus"}),
        ({"access": "no", "motor_vehicle": "yes"}, EVERYONE),
        ({"motorcar": "no"}, NOBODY),
        ({"access": "no", "motorcar": "yes"}, EVERYONE),
        ({"motorcar": "no", "psv": "yes"}, {"taxi", "bus"}),
        ({"highway": "busway", "motorcar": "no"}, {"bus"}),
        ({"highway": "busway", "bus": "no"}, NOBODY),
        ({"highway": "construction", "motor_vehicle": "yes"}, NOBODY),
        ({"smoothness": "bad"}, EVERYONE),
        ({"smoothness": "horrible"}, NOBODY),
        ({"smoothness": "very_horrible"}, NOBODY),
        ({"ford": "yes"}, NOBODY),
        ({"highway": "track", "tracktype": "grade1"}, NOBODY),
        ({"highway": "busway"}, {"bus"}),
        ({"highway": "construction", "construction": "primary"}, NOBODY),
        ({"construction": "yes"}, NOBODY),
        ({"maxheight": "2.5"}, {"car", "taxi"}),
        ({"highway": "footway"}, NOBODY),
        ({"highway": "track"}, NOBODY),
        ({"highway": "service"}, EVERYONE),
        ({"highway": "service", "service": "parking_aisle"}, NOBODY),
        ({"access": "destination"}, NOBODY),
        ({"motor_vehicle": "destination", "bus": "yes"}, {"bus"}),
    ],
)
def test_the_most_specific_tag_decides_who_may_pass_through(tmp_path, tags, allowed):
    town = shortcut_town(tmp_path, **tags)
    assert {kind for kind in EVERYONE if takes_shortcut(town.load(vehicle=kind))} == allowed


@pytest.mark.parametrize(
    ("tags", "vehicle", "directions"),
    [
        ({"oneway": "yes"}, "car", (True, False)),
        ({"oneway": "-1"}, "car", (False, True)),
        ({"junction": "roundabout"}, "car", (True, False)),
        ({"junction": "circular"}, "car", (True, False)),
        ({"highway": "motorway"}, "car", (True, False)),
        ({"highway": "motorway", "oneway": "no"}, "car", (True, True)),
        ({"junction": "roundabout", "oneway": "no"}, "car", (True, True)),
        ({"oneway": "yes", "oneway:bus": "no"}, "bus", (True, True)),
        ({"oneway": "yes", "oneway:bus": "no"}, "taxi", (True, False)),
        ({"oneway": "yes", "busway": "opposite_lane"}, "bus", (True, True)),
    ],
)
def test_one_way_rules_are_implied_and_can_be_overridden(tmp_path, tags, vehicle, directions):
    roads = shortcut_town(tmp_path, **tags).load(vehicle=vehicle)
    assert (takes_shortcut(roads), takes_shortcut(roads, EAST, WEST)) == directions


@pytest.mark.parametrize(
    ("tags", "allowed"),
    [
        ({"barrier": "bollard"}, NOBODY),
        ({"barrier": "bollard", "psv": "yes"}, {"taxi", "bus"}),
        ({"barrier": "bus_trap"}, {"bus"}),
        ({"barrier": "bus_trap", "motorcar": "no"}, {"bus"}),
        ({"barrier": "bollard", "bollard": "rising"}, NOBODY),
        ({"ford": "yes"}, NOBODY),
        ({"barrier": "gate"}, EVERYONE),
        ({"barrier": "gate", "access": "private"}, NOBODY),
        ({"barrier": "lift_gate", "access": "destination"}, NOBODY),
        ({"barrier": "toll_booth"}, EVERYONE),
    ],
)
def test_barriers_stop_through_traffic(tmp_path, tags, allowed):
    town = shortcut_town(tmp_path)
    town.node((500, 0), **tags)
    assert {kind for kind in EVERYONE if takes_shortcut(town.load(vehicle=kind))} == allowed


@pytest.mark.parametrize(("bollard", "passes"), [("rising", True), ("fixed", False)])
@pytest.mark.parametrize(
    "tags", [{"highway": "busway"}, {"access": "no", "bus": "designated"}, {"psv": "yes"}]
)
def test_a_rising_bollard_lets_a_bus_along_a_road_meant_for_buses(tmp_path, tags, bollard, passes):
    town = shortcut_town(tmp_path, **tags)
    town.node((500, 0), barrier="bollard", bollard=bollard)
    assert takes_shortcut(town.load(vehicle="bus")) == passes


@pytest.mark.parametrize("tags", [{"highway": "track", "tracktype": "grade1"}, {"ford": "yes"}])
def test_a_paved_track_or_a_ford_serves_the_places_on_it(tmp_path, tags):
    roads = shortcut_town(tmp_path, **tags).load()
    assert drive(roads, WEST, (600, 0))[1] == pytest.approx(700, abs=2)


def test_both_sides_of_a_bollard_can_be_reached(tmp_path):
    town = shortcut_town(tmp_path)
    town.node((500, 0), barrier="bollard")
    assert drive(town.load(), (400, 0), (600, 0))[1] == pytest.approx(3800, abs=5)


def test_a_destination_only_road_serves_places_on_it_and_no_others(tmp_path):
    roads = shortcut_town(tmp_path, access="destination").load()
    assert drive(roads, WEST, (900, 0))[1] == pytest.approx(1000, abs=2)
    assert drive(roads, (0, 0), EAST)[1] == pytest.approx(3100, abs=2)
    assert drive(roads, WEST, (1000, 0))[1] == pytest.approx(3100, abs=2)
    assert drive(roads, (900, 0), WEST)[1] == pytest.approx(1000, abs=2)


@pytest.mark.parametrize(("cars", "seconds"), [("yes", 600 + 300), ("no", None)])
@pytest.mark.parametrize("duration", ["00:05", "5", "PT5M", "pt5m"])
def test_a_car_ferry_takes_its_duration_and_a_wait(tmp_path, cars, seconds, duration):
    town = shortcut_town(tmp_path)
    town.way((1200, 0), (3000, 0), highway="", route="ferry", motorcar=cars, duration=duration)
    town.way((3000, 0), (3010, 0))
    taken = drive(town.load(), (1199, 0), (3002, 0))[0]
    assert taken == pytest.approx(seconds or float("nan"), abs=2, nan_ok=True)
