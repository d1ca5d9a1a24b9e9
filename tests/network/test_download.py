"""Downloads, against a mock of Nominatim and Overpass on loopback."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import osmium
import osmnx
import pytest
import shapely

import drt
from network.sources import download
from tests.towns import HELSINKI

BOUNDARY = shapely.box(24.94, 60.165, 24.95, 60.175)
PLACE = {
    "place_id": 1, "osm_type": "relation", "osm_id": 2, "lat": "60.17", "lon": "24.945",
    "class": "boundary", "type": "administrative", "importance": 0.7, "display_name": "Kluuvi",
    "boundingbox": ["60.165", "60.175", "24.94", "24.95"],
    "geojson": shapely.geometry.mapping(BOUNDARY),
}  # fmt: skip


def helsinki_reply():
    elements, kinds = [], {"n": "node", "w": "way", "r": "relation"}
    for item in osmium.FileProcessor(HELSINKI / "roads.osm.pbf"):
        element = {"type": kinds[item.type_str()], "id": item.id}
        if item.is_node():
            element |= {"lat": item.lat, "lon": item.lon}
        elif item.is_way():
            element["nodes"] = [node.ref for node in item.nodes]
        else:
            element["members"] = [
                {"type": kinds[one.type], "ref": one.ref, "role": one.role} for one in item.members
            ]
        elements.append(element | ({"tags": dict(item.tags)} if item.tags else {}))
    return 200, json.dumps({"version": 0.6, "elements": elements})


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(self.server.places)

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.queries.append(parse_qs(body)["data"][0])
        self.answer(self.server.replies)

    def answer(self, replies):
        status, body = replies.pop(0) if len(replies) > 1 else replies[0]
        if status is None:
            threading.Event().wait(body)
            return
        self.send_response(status)
        self.send_header("Content-Length", str(len(body.encode())))
        if status == 429:
            self.send_header("Retry-After", "7")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(cache_folder, monkeypatch):  # noqa: ARG001 - Each test downloads afresh.
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.places, mock.replies = [(200, json.dumps([PLACE]))], [helsinki_reply()]
        mock.queries, mock.pauses = [], []
        for name in ("DRT_NOMINATIM_URL", "DRT_OVERPASS_URL"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{mock.server_port}")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setattr(time, "sleep", mock.pauses.append)
        threading.Thread(target=mock.serve_forever, args=[0.01]).start()
        yield mock
        mock.shutdown()


@pytest.mark.parametrize("place", ["Kluuvi, Helsinki", BOUNDARY], ids=["name", "polygon"])
def test_a_download_equals_the_file_and_happens_once(server, place):
    from_file, downloaded = drt.load_roads(HELSINKI / "roads.osm.pbf"), drt.load_roads(place)
    assert downloaded.extract.banned == from_file.extract.banned != []
    assert downloaded.streets.metres == pytest.approx(from_file.streets.metres)
    assert downloaded.bus_stops.equals(from_file.bus_stops)
    drt.load_roads(place, vehicle="bus")
    assert len(server.queries) == 1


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
