"""Cutting a large extract to the area of the stops changes no answer."""

from itertools import pairwise

import pytest

import drt
from network import extract
from tests.towns import WEST, Map, csv, shortcut_town, stops, trips


def road(town, start, end, **tags):
    """A straight road in pieces of a kilometre, so that a cut can end it anywhere."""
    count = max(1, round(max(abs(end[0] - start[0]), abs(end[1] - start[1])) / 1000))
    marks = [
        tuple(one + (two - one) * step // count for one, two in zip(start, end, strict=True))
        for step in range(count + 1)
    ]
    return [town.way(*piece, **tags) for piece in pairwise(marks)]


def two_banks(folder, bridge_north):
    """Two roads 300 m apart that run far north, and are joined only there."""
    town = Map(folder)
    for east in (0, 300):
        road(town, (east, -3000), (east, bridge_north), highway="secondary")
    town.way((0, bridge_north), (300, bridge_north))
    return town


def whole_and_cut(town, monkeypatch, traffic="none"):
    table = trips(((0, 500), (300, 500)), ((300, -500), (0, 100)))
    whole = drt.route(town.load(traffic), table)
    monkeypatch.setattr(extract, "_LARGE_BYTES", 0)
    cut = drt.route(town.load(traffic, around=[table]), table)
    return [
        one[["predicted_metres", "reason"]].round(-1).to_numpy().tolist() for one in (whole, cut)
    ]


def test_a_large_extract_is_cut_to_the_stops(tmp_path, monkeypatch):
    town = Map(tmp_path)
    road(town, (0, 0), (60_000, 0))
    around = [stops(a=(0, 0), b=(2000, 0))]
    assert "60 km" in repr(town.load(around=around))
    monkeypatch.setattr(extract, "_LARGE_BYTES", 0)
    roads = town.load(around=around)
    assert 7000 < roads.streets.metres.sum() < 13_000
    assert any("only the roads around the stops" in note for note in roads.notes)


@pytest.mark.parametrize("north", [18_000, 70_000])
def test_the_cut_keeps_a_distant_bridge_that_is_the_only_one(tmp_path, monkeypatch, north):
    whole, cut = whole_and_cut(two_banks(tmp_path, north), monkeypatch)
    assert cut == whole
    assert whole[0][0] > 1.9 * north


@pytest.mark.parametrize(
    ("tags", "traffic"),
    [
        ({"access": "private"}, ""),
        ({"access": "destination"}, ""),
        ({"access:conditional": "no @ (06:00-20:00)"}, ""),
        ({}, "\nway/{0},06:00,,0\nway/{0},20:00,1,"),
        ({}, "\nway/{0},00:00,,0.1"),
    ],
)
def test_the_cut_keeps_the_way_round_a_near_bridge_that_does_not_serve(
    tmp_path, monkeypatch, tags, traffic
):
    town = two_banks(tmp_path, 18_000)
    near = town.way((0, 0), (300, 0), **tags)
    table = csv("road,time,factor,speed_kmh\n*,00:00,1," + traffic.format(near))
    whole, cut = whole_and_cut(town, monkeypatch, table)
    assert cut == whole
    assert whole[0][0] > 30_000


def test_swapped_stops_are_named_as_such_on_a_large_extract(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "_LARGE_BYTES", 0)
    swapped = stops(a=WEST).rename(columns={"lat": "lon", "lon": "lat"})
    roads = shortcut_town(tmp_path).load(around=[swapped])
    with pytest.raises(drt.InputError, match="look swapped"):
        drt.travel_matrix(roads, swapped, start="08:00", end="08:00")
