"""Downloads, against a mock of Nominatim and Overpass on loopback."""

import json
import re
import time

import osmnx
import pytest
import shapely

import drt
from drt_base import cache
from tests.map_server import BOUNDARY, PLACE, helsinki_reply, map_server, status_page


@pytest.fixture
def server(cache_folder, monkeypatch):  # noqa: ARG001 - Each test downloads afresh.
    with map_server(monkeypatch) as mock:
        monkeypatch.setattr(time, "sleep", mock.log.append)  # Pauses stand among the requests.
        yield mock


def pauses(server):
    return [entry for entry in server.log if not isinstance(entry, str)]


def area_asked(query):
    rings = {*re.findall(r'poly:"(.*?)"', query)}
    numbers = [[float(one) for one in ring.split()] for ring in rings]
    return shapely.union_all([shapely.Polygon(zip(n[1::2], n[::2], strict=True)) for n in numbers])


def remark(text, elements=()):
    return 200, json.dumps({"elements": [*elements], "remark": f"runtime error: {text}"})


def error_page(status, text):
    return status, (
        "<html><head><title>OSM3S Response</title></head><body><p>The data is under ODbL.</p>"
        f'<p><strong style="color:#FF0000">Error</strong>: {text} </p></body></html>'
    )


def test_the_query_asks_for_restrictions_ferry_routes_and_a_margin(server):
    drt.load_roads("Kluuvi, Helsinki")
    (query,) = server.queries
    assert 'rel(bw.roads)["type"~"^restriction"]' in query
    assert re.search(r'rel\["route"="ferry"\].*->\.routes;.*way\(r\.routes\).*;\.routes;', query)
    assert area_asked(query).contains(BOUNDARY.buffer(0.015))


def test_both_services_are_told_who_is_asking(server):
    drt.load_roads("Kluuvi, Helsinki")
    assert server.log == [1, "search", "interpreter"]
    assert server.agents == {f"drt-planner/{drt.__version__}"}


@pytest.mark.parametrize("ending", ["", "/", "/{}", "/{}/"])
def test_a_servers_address_may_include_its_endpoint(server, monkeypatch, ending):
    root = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("DRT_OVERPASS_URL", root + ending.format("interpreter"))
    monkeypatch.setenv("DRT_NOMINATIM_URL", root + ending.format("search"))
    assert drt.load_roads("Kluuvi, Helsinki").extract.banned


def test_the_notes_say_which_place_a_name_matched_also_from_the_cache(server):
    point = {"geojson": {"type": "Point", "coordinates": [0, 0]}, "importance": 0.9}
    found = [
        PLACE | {"display_name": "Springfield, Ohio", "importance": 0.5},
        PLACE | {"display_name": "Springfield Inn"} | point,
        PLACE | {"display_name": "Springfield, Illinois", "importance": 0.6},
    ]
    server.places[:] = [(200, json.dumps(found))]
    for _ in range(2):
        notes = " ".join(drt.load_roads("Springfield").notes)
        assert (
            "matched Springfield, Illinois (0.6 km²). It also matches Springfield, Ohio." in notes
        )
    assert server.log.count("search") == 1


def test_a_download_stored_without_its_place_is_still_used(server, cache_folder):
    drt.load_roads("Kluuvi")
    (path,) = cache_folder.glob("download-*.pbf")
    path.with_suffix(".txt").unlink()
    path.with_suffix(".sha").write_text(cache.content_key(path))
    assert "without a record of the place" in " ".join(drt.load_roads("Kluuvi").notes)
    assert len(server.queries) == 1


def test_a_damaged_download_is_fetched_again(server, cache_folder):
    drt.load_roads(BOUNDARY)
    (path,) = cache_folder.glob("download-*.pbf")
    path.write_bytes(path.read_bytes()[:20_000])
    assert drt.load_roads(BOUNDARY).extract.banned
    assert len(server.queries) == 2


WHOLE = helsinki_reply()[1]
DISPATCHER = "runtime error: open64: 0 Success /osm3s_osm_base Dispatcher_Client::"
OUT_OF_MEMORY = "Query run out of memory using about 2048 MB of RAM."


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((504, "timeout"), "too busy"),
        ((500, ""), "out of order .HTTP 500"),
        (error_page(200, f"{DISPATCHER}timeout. The server is probably too busy."), "too busy"),
        ((200, "<html><body>Sign in to the Wi-Fi</body></html>"), "other than.*Sign in to the"),
        ((200, WHOLE[:5000]), "broke off"),
        ((200, WHOLE[:5000], {"Content-Length": len(WHOLE)}), "broke off"),
        ((None, 0), "broke off"),
    ],
    ids=range(7),
)
def test_a_passing_failure_is_tried_again_but_not_for_ever(server, cache_folder, reply, cause):
    server.replies[:] = [reply]
    with pytest.raises(drt.InputError, match=f"{cause}.*To use a file"):
        drt.load_roads(BOUNDARY)
    assert pauses(server) == [5, 20, 60]
    assert not [*cache_folder.iterdir()]
    server.replies[:] = [reply, (200, WHOLE)]
    assert drt.load_roads(BOUNDARY).extract.banned


@pytest.mark.parametrize(
    ("reply", "status", "waits"),
    [
        ((429, ""), status_page("1 slots available now.", 50), [30, "status"]),
        ((429, ""), status_page(170, 95), [30, "status", 96]),
        ((429, ""), status_page(-3), [30, "status"]),
        ((429, ""), (404, ""), [30, "status"]),
        ((429, "", {"Retry-After": 90}), (404, ""), [90, "status"]),
        (error_page(200, f"{DISPATCHER}rate_limited."), status_page(9), [30, "status", 10]),
    ],
)
def test_a_rate_limit_is_waited_out_for_as_long_as_the_server_says(server, reply, status, waits):
    server.replies.insert(0, reply)
    server.statuses[:] = [status]
    assert drt.load_roads(BOUNDARY).extract.banned
    assert server.log == ["interpreter", *waits, "interpreter"]


def test_a_very_long_rate_limit_is_reported_and_not_cut_short(server):
    server.replies.insert(0, (429, ""))
    server.statuses[:] = [status_page(3600)]
    with pytest.raises(drt.InputError, match="pause of 60 minutes"):
        drt.load_roads(BOUNDARY)
    assert len(server.queries) == 1


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((406, "<h1>Not Acceptable</h1>"), "usage policy .HTTP 406: Not Acceptable"),
        ((404, ""), "DRT_OVERPASS_URL, if it is set, is the address"),
        (error_page(400, "line 1: parse error: ';' expected"), "HTTP 400: line 1: parse error"),
        (error_page(200, "line 1: static error: Unknown"), "did not accept the query"),
    ],
)
def test_a_refusal_is_quoted_and_not_tried_again(server, reply, cause):
    server.replies[:] = [reply]
    with pytest.raises(drt.InputError, match=cause):
        drt.load_roads(BOUNDARY)
    assert server.log == ["interpreter"]


@pytest.mark.parametrize("text", [OUT_OF_MEMORY, 'Query timed out in "query" at line 1'])
def test_an_area_that_is_too_much_for_the_server_is_fetched_in_halves(server, text):
    whole = drt.load_roads(BOUNDARY.buffer(1e-6))
    elements = json.loads(WHOLE)["elements"]
    ways = [one for one in elements if one["type"] == "way"]
    others = [one for one in elements if one["type"] != "way"]
    halves = [json.dumps({"elements": others + part}) for part in (ways[:600], ways[400:])]
    stray = {"type": "way", "id": 1, "nodes": ways[0]["nodes"], "tags": {"highway": "primary"}}
    server.replies[:] = [remark(text, [stray]), *((200, half) for half in halves)]
    roads = drt.load_roads(BOUNDARY)
    assert roads.streets.metres.tolist() == whole.streets.metres.tolist()
    assert roads.notes == whole.notes
    refused, first, second = map(area_asked, server.queries[1:])
    assert first.area == pytest.approx(refused.area / 2, rel=0.05)
    assert (first | second).buffer(1e-5).contains(refused)


def test_halving_has_an_end(server):
    server.replies[:] = [remark(OUT_OF_MEMORY)]
    with pytest.raises(drt.InputError, match=r"out of memory.*To use a file"):
        drt.load_roads(BOUNDARY)
    assert len(server.queries) == len({*server.queries}) == 5


def test_a_large_area_is_fetched_in_pieces_when_the_server_has_a_slot(server):
    county = shapely.Point(25, 60).buffer(0.6)  # 7,000 km².
    server.statuses[:] = [status_page(12, 40)]
    assert drt.load_roads(county).extract.banned
    assert server.log == ["interpreter", "status", 13] * 3 + ["interpreter"]
    pieces = [area_asked(query) for query in server.queries]
    assert shapely.union_all(pieces).buffer(1e-5).contains(county)
    assert max(piece.area for piece in pieces) < county.area / 3


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        (shapely.box(0, 40, 10, 50), "at most 250,000 km²"),
        (shapely.box(385_000, 6_670_000, 386_000, 6_671_000), "longitude and latitude"),
        (shapely.Polygon(), "longitude and latitude"),
    ],
)
def test_an_area_that_no_server_should_be_asked_for_is_refused(server, area, cause):
    with pytest.raises(drt.InputError, match=cause):
        drt.load_roads(area)
    assert server.log == []


@pytest.mark.parametrize(
    ("reply", "pause"), [((429, ""), 30), ((503, ""), 5), ((200, "<html>Wait</html>"), 5)]
)
def test_a_busy_geocoder_is_asked_again_after_a_pause(server, reply, pause):
    server.places.insert(0, reply)
    assert drt.load_roads("Kluuvi, Helsinki").extract.banned
    assert server.log == [1, "search", pause, 1, "search", "interpreter"]


def test_a_geocoder_that_blocks_the_address_is_not_asked_again(server):
    server.places[:] = [(403, "Access blocked")]
    with pytest.raises(drt.InputError, match=r"Nominatim refuses.*DRT_NOMINATIM_URL"):
        drt.load_roads("Kluuvi")
    assert server.log == [1, "search"]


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
