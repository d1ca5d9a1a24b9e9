"""Free-flow speeds and the delays at junctions."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from network.rules.maxspeed import parse_maxspeed
from tests.towns import Map, drive


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50), ("50 km/h", 50), ("30 mph", 48.28), ("10 knots", 18.52), ("7,5", 7.5),
        ("50;30", 30), ("['50', '70']", 50), ("PT:urban", 50), ("DE:rural", 100),
        ("DE:zone30", 30), ("GB:nsl_single", 96.56), ("walk", 7), ("none", math.inf),
        ("signals", None), ("0", None), ("", None),
    ],
)  # fmt: skip
def test_speed_limits_are_read_in_all_their_spellings(text, kmh):
    assert parse_maxspeed(text) == pytest.approx(kmh, abs=0.01)


@given(st.text() | st.text("0123456789.,;: mphknotsDEzone"))
def test_any_text_gives_a_positive_limit_or_none(text):
    assert (parse_maxspeed(text) or 1) > 0


def kmh(folder, vehicle="car", **tags):
    town = Map(folder)
    town.way((0, 0), (5000, 0), oneway="no", **tags)
    town.way((-10, 0), (0, 0))
    town.way((5000, 0), (5010, 0))
    seconds, metres = drive(town.load(vehicle=vehicle), (0, 0), (5000, 0))
    return 3.6 * metres / seconds


def test_a_limit_is_a_ceiling_and_not_a_speed(tmp_path):
    assert kmh(tmp_path, highway="living_street", maxspeed="none") < 16
    assert kmh(tmp_path, highway="residential", maxspeed="100") < 41
    assert 20 < kmh(tmp_path, highway="primary", maxspeed="30") < 30


def test_a_bus_keeps_to_its_top_speed(tmp_path):
    assert kmh(tmp_path, highway="motorway", maxspeed="none") > 110
    assert kmh(tmp_path, "bus", highway="motorway", maxspeed="none") == pytest.approx(90, abs=0.1)


def test_the_share_of_guessed_speeds_is_reported(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (750, 0), maxspeed="30")
    town.way((750, 0), (1000, 0), maxspeed="signals")
    assert any(note.startswith("25% of the road length has no speed") for note in town.load().notes)


def test_a_winding_road_is_slower_than_a_straight_one(tmp_path):
    town = Map(tmp_path)
    bends = [(east, round(30 * math.sin(east / 30))) for east in range(0, 2001, 20)]
    town.way(*bends, highway="secondary")
    seconds, metres = drive(town.load(), bends[0], bends[-1])
    assert 3.6 * metres / seconds < 0.7 * kmh(tmp_path, highway="secondary")


def crossroads(folder):
    town = Map(folder)
    town.way((-500, 0), (0, 0), (500, 0), highway="primary", maxspeed="30")
    town.way((0, -500), (0, 0), (0, 500), highway="tertiary", maxspeed="30")
    return town


@pytest.mark.parametrize(("side", "north", "south"), [("right", 6, 3), ("left", 3, 6)])
def test_turning_across_traffic_takes_longest(tmp_path, side, north, south):
    roads = crossroads(tmp_path).load(driving_side=side)
    ahead, *turning = (drive(roads, (-400, 0), end)[0] for end in ((400, 0), (0, 400), (0, -400)))
    assert [seconds - ahead for seconds in turning] == pytest.approx([north, south], abs=0.2)


def test_the_minor_road_gives_way_and_signals_delay_everyone(tmp_path):
    town = crossroads(tmp_path)

    def times():
        roads = town.load()
        return drive(roads, (-400, 0), (400, 0))[0], drive(roads, (0, -400), (0, 400))[0]

    main, minor = times()
    assert minor - main == pytest.approx(4, abs=0.2)
    town.node((0, 0), highway="traffic_signals")
    assert times() == pytest.approx((main + 12, main + 12), abs=0.2)
