"""Height, width, length and weight."""

import math

import pytest

from network.rules.size_limits import parse_limit
from tests.towns import EAST, WEST, drive, shortcut_town, takes_shortcut

EVERYONE, CARS, NOBODY = {"car", "taxi", "bus"}, {"car", "taxi"}, set()


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        *((one, 2.5) for one in ("2.5", "2,5", "2.5m", "2.50 m", "2.5 Metres", "250 cm", "2m50")),
        *((one, 2.5) for one in ("2500 mm", "2,500 mm", "4;2.5", "2|2.5", "2.5 m.")),
        *((one, 2.8956) for one in ("9'6\"", "9' 6\"", "9'6", "9'6''", "9 ft 6 in", "9.5 feet")),
        *((one, 2.8956) for one in ("9'-6\"", "9\u20326\u2033", "9\u20196\u201d", '114"')),
        *((one, math.inf) for one in ("none", "default", "below_default", "2.5|")),
        *((one, None) for one in ("low", "0", "2.5 t", "2 5", "6\"9'")),
    ],
)
def test_lengths_are_read_in_every_spelling(text, metres):
    assert parse_limit(text, "height") == pytest.approx(metres)


@pytest.mark.parametrize(
    ("text", "tonnes"),
    [
        *((one, 3.5) for one in ("3.5", "3,5", "3.5t", "3.5 T", "3.5 tonnes", "3500 kg")),
        ("3,500 kg", 3.5),
        ("10000 lbs", 4.536),
        ("10,000 lbs", 4.536),
        ("5 st", 4.536),
        ("5 lt", 5.080),
        ("5 lt 10 cwt", 5.588),
        ("3 m", None),
    ],
)
def test_weights_are_read_in_every_unit(text, tonnes):
    assert parse_limit(text, "weight") == pytest.approx(tonnes, abs=0.001)


@pytest.mark.parametrize("on_node", [False, True], ids=["way", "node"])
@pytest.mark.parametrize(
    ("tags", "allowed"),
    [
        ({"maxheight": "9'0\""}, CARS),
        ({"maxheight": "3"}, EVERYONE),
        ({"maxheight": "4", "maxheight:physical": "2,6"}, CARS),
        ({"maxwidth": "2"}, CARS),
        ({"maxwidth:physical": "1.5"}, NOBODY),
        ({"maxlength": "6"}, CARS),
        ({"maxweight": "3.5"}, CARS),
        ({"maxweightrating": "6000 lbs"}, CARS),
        ({"maxweight": "18"}, EVERYONE),
        ({"maxweight": "3.5", "maxweight:psv": "none"}, EVERYONE),
        ({"maxweight:hgv": "1"}, EVERYONE),
        ({"maxweight:bus": "5"}, CARS),
    ],
)
def test_a_vehicle_keeps_off_what_it_is_too_large_for(tmp_path, tags, allowed, on_node):
    town = shortcut_town(tmp_path, **{} if on_node else tags)
    town.node((500, 0), **tags if on_node else {})
    assert {kind for kind in EVERYONE if takes_shortcut(town.load(vehicle=kind))} == allowed


def test_a_limit_may_hold_in_one_direction(tmp_path):
    roads = shortcut_town(tmp_path, maxheight__backward="2.2").load(vehicle="bus")
    assert (takes_shortcut(roads), takes_shortcut(roads, EAST, WEST)) == (True, False)


def test_a_weight_limit_except_for_access_serves_the_places_on_the_road(tmp_path):
    town = shortcut_town(tmp_path, maxweight="3.5", maxweight__conditional="none @ destination")
    roads = town.load(vehicle="bus")
    assert not takes_shortcut(roads)
    assert drive(roads, WEST, (600, 0))[1] == pytest.approx(700, abs=2)


def test_a_limit_that_cannot_be_read_is_counted(tmp_path):
    roads = shortcut_town(tmp_path, maxheight="rather low").load()
    assert takes_shortcut(roads)
    assert any(note.startswith("1 roads and gates, such as way/1,") for note in roads.notes)
