"""OpenStreetMap files from editors, histories, merges and Overpass give the current roads."""

import gzip
import json

import osmium
import pytest

import drt
from network.sources.osm.reader import read_osm
from tests.towns import EAST, WEST, point, takes_shortcut

# From WEST to EAST it is 1,200 m by way 1, or 3,200 m by way 2.
SPOTS = {
    1: (-200, 0), 2: (0, 0), 3: (500, 0), 4: (1000, 0), 5: (1200, 0), 6: (0, 1000), 7: (1000, 1000),
}  # fmt: skip
WAYS = {1: [2, 3, 4], 2: [2, 6, 7, 4], 3: [1, 2], 4: [4, 5]}
STREET = {"highway": "residential"}
NO_ENTRY = {"type": "restriction", "restriction": "no_straight_on"}
TURN = [("way", 3, "from"), ("node", 2, "via"), ("way", 1, "to")]


def tag_xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def position(spot):
    lon, lat = point(*spot)
    return f'lon="{lon:.7f}" lat="{lat:.7f}"'


def node(number, marks="", spot=None, **tags):
    return f'<node id="{number}" {marks} {position(spot or SPOTS[number])}>{tag_xml(tags)}</node>'


def way(number, marks="", nodes=None, tags=STREET):
    refs = "".join(f'<nd ref="{one}"/>' for one in nodes or WAYS[number])
    return f'<way id="{number}" {marks}>{refs}{tag_xml(tags)}</way>'


def restriction(marks, tags=NO_ENTRY):
    members = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*one) for one in TURN)
    return f'<relation id="1" {marks}>{members}{tag_xml(tags)}</relation>'


def save(path, *objects):
    text = f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(objects)}</osm>'
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return path


def town(path, *objects):
    """The town, with these objects in place of those with the same type and id."""
    usual = [*map(node, SPOTS), *map(way, WAYS)]
    given = {tuple(one.split()[:2]) for one in objects}
    return save(path, *(one for one in usual if tuple(one.split()[:2]) not in given), *objects)


def load(path):
    return drt.load_roads(path, traffic="none")


V1, V2 = 'version="1"', 'version="2"'
GONE = 'version="2" visible="false"'
DELETED = 'version="1" action="delete"'
CHANGES = {
    "way made one-way": (way(1, V1), way(1, V2, tags=STREET | {"oneway": "-1"}), False),
    "way made a path": (way(1, V1), way(1, V2, tags={"highway": "path"}), False),
    "way untagged": (way(1, V1), way(1, V2, tags={}), False),
    "way deleted": (way(1, V1), f'<way id="1" {GONE}/>', False),
    "way restored": (f'<way id="1" {GONE}/>', way(1, 'version="10"'), True),
    "bollard put up": (node(3, V1), node(3, V2, barrier="bollard"), False),
    "bollard taken down": (node(3, V1, barrier="bollard"), node(3, V2), True),
    "bollard deleted": (node(3, V1, barrier="bollard"), f'<node id="3" {GONE}/>', True),
    "node moved": (node(3, V1, spot=(500, -700)), node(3, V2), True),
    "turn banned": (restriction(V1, {"type": "site"}), restriction(V2), False),
    "ban deleted": (restriction(V1), f'<relation id="1" {GONE}/>', True),
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("change", CHANGES)
def test_only_the_highest_version_of_an_object_counts(tmp_path, change, order):
    *versions, is_open = CHANGES[change]
    roads = load(town(tmp_path / "merged.osm", *versions[::order]))
    assert takes_shortcut(roads) == is_open
    assert "1 objects are in the file more than once" in " ".join(roads.notes)


@pytest.mark.parametrize("name", ["a.osh", "a.osh.pbf", "a.osh.gz", "a.osh.bz2"])
@pytest.mark.parametrize("change", ["way deleted", "bollard taken down"])
def test_history_files_give_the_roads_of_today(tmp_path, name, change):
    *versions, is_open = CHANGES[change]
    with osmium.SimpleWriter(tmp_path / name) as writer:
        osmium.apply(town(tmp_path / "history.osh", *versions), writer)
    assert takes_shortcut(load(tmp_path / name)) == is_open


def test_of_copies_without_versions_the_last_counts_and_a_note_says_so(tmp_path):
    closed = way(1, tags=STREET | {"access": "no"})
    assert takes_shortcut(load(town(tmp_path / "a.osm", closed, way(1))))
    roads = load(town(tmp_path / "b.osm", way(1), closed))
    assert not takes_shortcut(roads)
    assert "1 objects have copies that differ" in " ".join(roads.notes)


def test_equal_copies_make_one_street(tmp_path):
    roads = load(town(tmp_path / "a.osm", way(1), way(1), node(3), node(3)))
    assert roads.streets.metres.sum() == pytest.approx(4400, abs=2)
    assert "differ" not in " ".join(roads.notes)


def test_a_skeleton_copy_does_not_hide_the_tags(tmp_path):
    assert not takes_shortcut(load(town(tmp_path / "a.osm", node(3, barrier="bollard"), node(3))))
    assert takes_shortcut(load(town(tmp_path / "b.osm", way(1), way(1, tags={}))))


@pytest.mark.parametrize("name", ["edited.osm", "edited.osm.gz", "EDITED.OSM"])
@pytest.mark.parametrize(
    ("deleted", "is_open"),
    [
        (way(1, DELETED), False),
        (way(1, DELETED).replace('"', "'").replace("'1'", '"1"', 1), False),
        (node(3, DELETED, barrier="bollard"), True),
        (restriction(DELETED), True),
    ],
    ids=["way", "single quotes", "node", "relation"],
)
def test_what_an_editor_deleted_is_left_out(tmp_path, name, deleted, is_open):
    roads = load(town(tmp_path / name, deleted))
    assert takes_shortcut(roads) == is_open
    assert "1 objects that the file marks as deleted" in " ".join(roads.notes)


def test_what_an_editor_drew_is_used_with_its_negative_ids(tmp_path):
    drawn = [node(-3, spot=SPOTS[3]), way(-1, 'action="modify"', [2, -3, 4])]
    assert takes_shortcut(load(town(tmp_path / "a.osm", way(1, DELETED), *drawn)))
    drawn[0] = node(-3, spot=SPOTS[3], barrier="bollard")
    assert not takes_shortcut(load(town(tmp_path / "b.osm", way(1, DELETED), *drawn)))


def geometry(number):
    spots = (point(*SPOTS[one]) for one in WAYS[number])
    return [{"lon": round(lon, 7), "lat": round(lat, 7)} for lon, lat in spots]


def overpass_json(path, *, node_ids=True, **extras):
    """The town as `out geom` gives it, or without node ids as `out tags geom` does."""
    elements = [
        {"type": "way", "id": number, "geometry": geometry(number), "tags": STREET}
        | ({"nodes": nodes} if node_ids else {})
        for number, nodes in WAYS.items()
    ]
    elements[0]["tags"] = STREET | {"oneway": "yes"}
    path.write_text(json.dumps({"version": 0.6, "elements": elements, **extras}, indent=1))
    return path


@pytest.mark.parametrize("node_ids", [True, False])
@pytest.mark.parametrize("name", ["export.json", "interpreter", "reply.osm"])
def test_an_overpass_json_reply_with_geometry_is_read(tmp_path, name, node_ids):
    roads = load(overpass_json(tmp_path / name, node_ids=node_ids))
    assert takes_shortcut(roads)
    assert not takes_shortcut(roads, EAST, WEST)
    assert "lists no nodes" in " ".join(roads.notes)


@pytest.mark.parametrize("name", ["reply.osm", "reply.xml"])
def test_an_overpass_xml_reply_with_geometry_keeps_its_restrictions(tmp_path, name):
    def nds(number, ref=""):
        return "".join(f"<nd {ref.format(one)} {position(SPOTS[one])}/>" for one in WAYS[number])

    ref = 'ref="{}"'
    ways = [f'<way id="{one}">{nds(one, ref)}{tag_xml(STREET)}</way>' for one in WAYS]
    ban = (
        f'<relation id="1"><member type="way" ref="3" role="from">{nds(3)}</member>'
        f'<member type="node" ref="2" role="via" {position(SPOTS[2])}/>'
        f'<member type="way" ref="1" role="to">{nds(1)}</member>{tag_xml(NO_ENTRY)}</relation>'
    )
    roads = load(save(tmp_path / name, *ways, ban))
    assert roads.extract.banned
    assert takes_shortcut(roads, EAST, WEST)


def test_geometry_that_overpass_cut_to_a_box_is_not_bridged(tmp_path):
    reply = json.loads(overpass_json(tmp_path / "a.json").read_text())
    reply["elements"][0]["geometry"][1] = None
    (tmp_path / "a.json").write_text(json.dumps(reply))
    assert not takes_shortcut(load(tmp_path / "a.json"))


def test_a_saved_reply_that_overpass_did_not_finish_gets_a_note(tmp_path):
    text = "runtime error: Query timed out"
    as_xml = town(tmp_path / "a.osm", f"<remark> {text} </remark>")
    for path in (as_xml, overpass_json(tmp_path / "a.json", remark=text)):
        assert f"Roads may be missing: Overpass stopped early ({text})." in load(path).notes


def test_ways_without_their_nodes_are_refused_with_the_query_to_use(tmp_path):
    with pytest.raises(drt.InputError, match=r"a\.osm: .*nodes are missing.*out geom"):
        load(save(tmp_path / "a.osm", *map(way, WAYS)))


@pytest.mark.parametrize(
    "elements", ['[{"type": "way"', '[{"id": 1}]}', '[{"type": "Way", "id": 1, "nodes": [1, 2]}]}']
)
def test_a_damaged_overpass_reply_is_refused_by_name(tmp_path, elements):
    (tmp_path / "a.json").write_text('{"elements": ' + elements)
    with pytest.raises(drt.InputError, match=r"a\.json: this is not a readable OpenStreetMap"):
        load(tmp_path / "a.json")


def test_a_file_with_positions_stored_in_its_ways_is_read(tmp_path):
    file = osmium.io.File(str(tmp_path / "a.osm.pbf"), "pbf,locations_on_ways=true")
    objects = osmium.FileProcessor(town(tmp_path / "a.osm")).with_locations()
    with osmium.SimpleWriter(file) as writer:
        for item in objects.with_filter(osmium.filter.EmptyTagFilter()):
            writer.add(item)
    assert takes_shortcut(load(tmp_path / "a.osm.pbf"))


@pytest.mark.parametrize("key", ["ford", "maxheight", "maxwidth:physical", "maxweight:conditional"])
def test_a_node_with_only_a_limit_keeps_its_tags(tmp_path, key):
    assert read_osm(town(tmp_path / "a.osm", node(3, **{key: "2"}))).node_tags == {3: {key: "2"}}
