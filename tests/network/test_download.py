"""Downloads, against a mock of Nominatim and Overpass on loopback."""

import json
import re
import time

import osmnx
import pytest
import shapely

import drt
from network.sources import download
from tests.map_server import BOUNDARY, PLACE, map_server


@pytest.fixture
def server(cache_folder, monkeypatch):  # noqa: ARG001 - Each test downloads afresh.
    with map_server(monkeypatch) as mock:
        mock.pauses = []
        monkeypatch.setattr(time, "sleep", mock.pauses.append)
        yield mock


def test_the_query_asks_for_restrictions_and_a_margin(server):
    drt.load_roads("Kluuvi, Helsinki")
    assert 'rel(bw.roads)["type"~"^restriction"]' in server.queries[0]
    numbers = [float(one) for one in re.search(r'poly:"(.*?)"', server.queries[0])[1].split()]
    area = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
    assert area.contains(BOUNDARY.buffer(0.015))


def test_a_damaged_download_is_fetched_again(server, cache_folder):
    drt.load_roads(BOUNDARY)
    (path,) = cache_folder.glob("download-*.pbf")
    path.write_bytes(path.read_bytes()[:20_000])
    assert drt.load_roads(BOUNDARY).extract.banned
    assert len(server.queries) == 2


CUT_SHORT = json.dumps({"elements": [], "remark": "runtime error: Query timed out in 'query'"})
BUSY = [(429, "rate_limited"), (504, "timeout"), (200, "<html>busy</html>"), (200, CUT_SHORT)]


@pytest.mark.parametrize("reply", BUSY)
def test_a_busy_server_is_asked_again_but_not_for_ever(server, reply):
    server.replies.insert(0, reply)
    assert drt.load_roads(BOUNDARY).extract.banned
    assert server.pauses == [7 if reply[0] == 429 else download._PAUSES[0]]
    server.replies[:] = [reply]
    with pytest.raises(drt.InputError, match=r"too busy.*To use a file"):
        drt.load_roads(BOUNDARY.buffer(0.01))


def test_a_busy_geocoder_is_asked_again(server):
    server.places.insert(0, (429, ""))
    assert drt.load_roads("Kluuvi, Helsinki").extract.banned
    assert 7 in server.pauses


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "requests_timeout", 0.05)
    server.replies[:] = [(None, 0.5)]
    with pytest.raises(drt.InputError, match="too busy"):
        drt.load_roads(BOUNDARY)


def test_an_empty_answer_is_refused_and_not_kept(server):
    server.replies.insert(0, (200, '{"elements": []}'))
    with pytest.raises(drt.InputError, match="no roads in the polygon"):
        drt.load_roads(BOUNDARY)
    assert drt.load_roads(BOUNDARY).extract.banned


@pytest.mark.parametrize(
    "found", [[], [PLACE | {"geojson": {"type": "Point", "coordinates": [0, 0]}}]]
)
def test_a_place_without_a_boundary_is_refused(server, found):
    server.places[:] = [(200, json.dumps(found))]
    with pytest.raises(drt.InputError, match="neither a file nor a place"):
        drt.load_roads("Nowhere")


def test_with_no_connection_the_message_says_how_to_use_a_file(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(drt.InputError, match=r"Check the internet.*\.osm\.pbf"):
        drt.load_roads("Porto, Portugal")


def test_a_real_overpass_reply_loads(server, data):
    server.replies[:] = [(200, (data / "osm/overpass-reply-south-milan.json").read_text("utf-8"))]
    assert drt.load_roads("Milan, Italy").connected.sum() > 1000
