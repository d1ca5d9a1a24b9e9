"""A mock of Nominatim and Overpass on loopback, which answers with Helsinki's streets."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import osmium
import shapely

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
            element |= {"lon": item.lon, "lat": item.lat}
        elif item.is_way():
            element["nodes"] = [node.ref for node in item.nodes]
        else:
            element["members"] = [
                {"type": kinds[one.type], "ref": one.ref, "role": one.role} for one in item.members
            ]
        elements.append(element | ({"tags": dict(item.tags)} if item.tags else {}))
    return 200, json.dumps({"version": 0.6, "elements": elements})


def status_page(*slots):
    """Overpass's page on the rate limit. A slot is a line, or the seconds until it is free."""
    taken = "Slot available after: 2026-03-02T08:00:00Z, in {} seconds."
    lines = [one if isinstance(one, str) else taken.format(one) for one in slots]
    return 200, "\n".join(["Connected as: 1", "Rate limit: 2", *lines, "Currently running queries"])


class Handler(BaseHTTPRequestHandler):
    """A reply is a status and a body, and optionally headers. Status None is a silence."""

    def do_GET(self):
        self.answer({"search": self.server.places, "status": self.server.statuses})

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.queries.append(parse_qs(body)["data"][0])
        self.answer({"interpreter": self.server.replies})

    def answer(self, endpoints):
        endpoint = urlsplit(self.path).path.removeprefix("/")
        self.server.log.append(endpoint)
        self.server.agents.add(self.headers["User-Agent"])
        replies = endpoints.get(endpoint, [(404, "<h1>Not Found</h1>")])
        status, body, *headers = replies.pop(0) if len(replies) > 1 else replies[0]
        if status is None:
            threading.Event().wait(body)
            return
        self.send_response(status)
        for name, value in {"Content-Length": len(body.encode()), **dict(*headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def map_server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.places = [(200, json.dumps([PLACE]))]
        mock.replies = [helsinki_reply()]
        mock.statuses = [status_page("2 slots available now.")]
        mock.queries = []
        mock.log = []
        mock.agents = set()
        for name in ("DRT_NOMINATIM_URL", "DRT_OVERPASS_URL"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{mock.server_port}")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=mock.serve_forever, args=[0.01]).start()
        try:
            yield mock
        finally:
            mock.shutdown()


def stand_in(mock, lon, lat):
    """Answer with those streets stretched to a city's size, with bus stops all along them."""
    boundary = shapely.box(lon - 0.06, lat - 0.05, lon + 0.06, lat + 0.05)
    mock.places = [(200, json.dumps([PLACE | {"geojson": shapely.geometry.mapping(boundary)}]))]
    reply = json.loads(helsinki_reply()[1])
    nodes = [one for one in reply["elements"] if one["type"] == "node"]
    for node in nodes:
        node.update(lon=lon + 5 * (node["lon"] - 24.9443), lat=lat + 5 * (node["lat"] - 60.1716))
    for node in nodes[::15]:
        node.setdefault("tags", {"highway": "bus_stop"})
    known = {node["id"] for node in nodes}
    for way in (one for one in reply["elements"] if one["type"] == "way"):
        # The extract is clipped, whereas Overpass sends every node of a way. osmnx relies on that.
        way["nodes"] = [node for node in way["nodes"] if node in known]
    mock.replies = [(200, json.dumps(reply))]
