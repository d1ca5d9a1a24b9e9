"""Looking up addresses as people write them. Nothing is guessed without saying so."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import drt
from network.addresses.matches import Match, Miss
from network.addresses.name_index import SAME_PLACE_METRES, metres_between
from tests.addresses.villages import house, line, metres_off, villages
from tests.towns import Map


@pytest.fixture(scope="module")
def find(tmp_path_factory):
    return villages(tmp_path_factory.mktemp("villages")).load().gazetteer.finder.find


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("Mühlenweg 5", (20, 400)),
        ("MUEHLENWEG 5", (20, 400)),
        ("muhlen-weg5", (20, 400)),
        ("Mu\u0308hlenweg\u00a05", (20, 400)),
        ("5 Mühlenweg", (20, 400)),
        ("5, Mühlenweg, Westdorf", (20, 400)),
        ("Mühlenweg, Nr. 5", (20, 400)),
        ("Mühlenweg 05", (20, 400)),
        ("Mühlenweg 5\n95001 Westdorf", (20, 400)),
        ("Mühlenweg 5 95001", (20, 400)),
        ("D-95001 Westdorf, Mühlenweg 5, Deutschland", (20, 400)),
        ("Westdorf Mühlenweg 5", (20, 400)),
        ("Mühlenweg 5 (Westdorf)", (20, 400)),
        ("Mühlenweg 5, 2. OG", (20, 400)),
        ("Flat 3, 5 Mühlenweg", (20, 400)),
        ("Hauptstr. 12a, Westdorf", (320, 20)),
        ("Haupt Strasse 12 A Westdorf", (320, 20)),
        ("12-A HAUPTSTRASSE, Westdorf", (320, 20)),
        ("Hauptstr 20 – 24, Westdorf", (600, 20)),
        ("Hauptstr 22, Westdorf", (600, 20)),
        ("Hauptstr 30-32, Westdorf", (700, 20)),
        ("Hauptstraße 2, Westdorf", (100, 20)),
        ("Hauptstraße 2, 95001", (100, 20)),
        ("Hauptstraße 2, Ostdorf", (7600, 20)),
        ("Str. des 17. Juni 4", (520, 300)),
        ("Kirchgasse 7, 95002 Ostdorf", (8030, 300)),
        ("Einoed 3", (4100, 30)),
        ("klinik am park", (900, 40)),
        ("Parkklinik, Westdorf", (900, 40)),
        ("Bäckerei Ostdorf", (8400, 30)),
        ("Bahnhof Ostdorf", (8300, 30)),
        ("Ostdorf (station)", (8300, 30)),
        ("Rathaus", (200, 5)),
    ],
)
def test_the_way_of_writing_an_address_makes_no_difference(find, text, position):
    found = find(text)
    assert isinstance(found, Match), found
    assert metres_off(found.point, position) < 1
    assert not found.doubts


@pytest.mark.parametrize(
    ("street", "number", "postcode", "text"),
    [
        ("High Street", "12", "SW1A 1AA", "12 High St., SW1A 1AA"),
        ("Saint Mary's Road", "12", "", "12 St Marys Rd"),
        ("North 5th Avenue", "1200", "62704", "1200 N 5th Ave, Apt 4B, 62704-1234"),
        ("Rua de Santa Catarina", "12", "4000-447", "R. Sta Catarina, nº 12, 3º Esq, 4000-447"),
        ("Rua de Santa Catarina", "12", "", "12 R. de Santa Catarina"),
        ("Avenida da Boavista", "1203", "", "Av. Boavista 1203"),
        ("Rua 31 de Janeiro", "12", "", "Rua 31 de Janeiro 12"),
        ("Boulevard de l'Église", "4bis", "06320", "4 bis, bd de l\u2019eglise 06320"),
        ("Kerkstraat", "12", "1017 GC", "Kerkstr. 12, 1017GC"),
        ("Søndergade", "3;5", "", "Sondergade 5"),
        ("Marktplatz", "2/1", "", "Marktpl. 2/1"),
        ("улица Мира", "7", "", "УЛИЦА МИРА, 7"),
    ],
)
def test_other_countries_forms_are_read(tmp_path, street, number, postcode, text):
    town = Map(tmp_path)
    town.way((0, 0), (1000, 0), name=street)
    house(town, (100, 20), street, number, postcode=postcode)
    found = town.load().gazetteer.finder.find(text)
    assert isinstance(found, Match), found
    assert metres_off(found.point, (100, 20)) < 1
    assert not found.doubts


@pytest.mark.parametrize("text", ["Hauptstraße 2", "Hauptstraße 10", "Hauptstraße", "Bäckerei"])
def test_a_name_in_two_villages_is_ambiguous_and_each_candidate_can_be_typed(find, text):
    """Only Westdorf's number 10 is mapped, but a map lacks many houses."""
    miss = find(text)
    assert miss.is_ambiguous
    assert sorted(miss.candidates) == [f"{text}, Ostdorf", f"{text}, Westdorf"]
    assert metres_between(*(find(one).point for one in miss.candidates)) > 6000


@pytest.mark.parametrize(
    ("text", "candidate"),
    [
        ("Mülenweg 5", "Mühlenweg 5, Westdorf"),
        ("Oberer Mühlenweg 5, Westdorf", "Mühlenweg 5, Westdorf"),
        ("Hauptstrase 2 Ostdorf", "Hauptstraße 2, Ostdorf"),
        ("Mühlenweg 5, Ostdorf", "Mühlenweg 5, Westdorf"),
        ("Mühlenweg 5, Elsewhere", "Mühlenweg 5, Westdorf"),
        ("Klinik", "Klinik am Park, Westdorf"),
        ("Ostdorff", "Ostdorf"),
    ],
)
def test_what_is_only_similar_is_offered_and_not_taken(find, text, candidate):
    miss = find(text)
    assert isinstance(miss, Miss)
    assert miss.candidates[0] == candidate


@pytest.mark.parametrize(
    "text",
    [
        "Unknown Lane 3, Einöd",
        "Unknown Lane 3, Einöd, Westdorf",
        "Unknown Lane 3 Einöd Westdorf",
        "Surgery, Ostdorf",
        "12",
    ],
)
def test_an_unknown_street_or_place_does_not_become_its_village(find, text):
    assert isinstance(find(text), Miss)


@pytest.mark.parametrize(
    ("text", "position", "doubt"),
    [
        ("Hauptstraße 6, Westdorf", (200, 0), "placed between numbers 2 and 10, up to 200 m off"),
        ("Hauptstraße 12b, Westdorf", (320, 0), "placed at number 12a, up to 4"),
        ("Hauptstraße 80, Westdorf", (700, 0), "placed at number 30, up to 800 m off"),
        ("Hauptstraße 10, Ostdorf", (7600, 0), "placed at number 2, up to 1 km off"),
        ("Mühlenweg", (0, 400), "no house number: placed in the middle of the street, up to 500 m"),
        ("Einöd 9", (4000, 50), "placed at the centre of the hamlet, up to 700 m off"),
        ("Ostdorf", (8100, 100), "the centre of the village"),
        ("Mühlenweg 5, 99999", (20, 400), "the map's postcode there is 95001"),
        ("Surgery, Mühlenweg 5, Westdorf", (20, 400), "'surgery' is not used"),
    ],
)
def test_a_match_that_is_not_exact_says_how(find, text, position, doubt):
    found = find(text)
    assert metres_off(found.point, position) < 1
    assert doubt in found.text


def test_a_mapped_house_wins_over_an_interpolated_one(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (1000, 0), name="High Street")
    for east, number in ((100, "2"), (700, "8"), (650, "4")):
        house(town, (east, 20), "High Street", number)
    line(town, (100, 20), (700, 20), addr__interpolation="even")
    find = town.load().gazetteer.finder.find
    assert metres_off(find("4 High St").point, (650, 20)) < 1
    assert find("6 High St").text == "6 High Street (interpolated along the street)"


def test_a_map_without_towns_takes_any_town_with_a_doubt_and_lists_rivals_by_position(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (500, 0), name="High Street")
    town.way((500, 0), (5000, 0), name="Long Lane")
    town.way((5000, 0), (5500, 0), name="High Street")
    find = town.load().gazetteer.finder.find
    assert "'sometown' is not used" in find("3 Long Lane, Sometown").doubts
    assert [one[:20] for one in find("3 High Street").candidates] == ["3 High Street at 41."] * 2


def test_a_stop_named_after_its_street_says_how_far_the_street_reaches(tmp_path):
    town = Map(tmp_path)
    town.way((0, 0), (1000, 0), name="High Street")
    town.node((100, 5), highway="bus_stop", name="High Street")
    found = town.load().gazetteer.finder.find("High Street")
    assert found.name == "High Street (bus stop)"
    assert found.doubts == ("if the street of that name is meant, up to 1 km off",)


PIECES = "Hauptstraße", "Einöd", "Ostdorf", "Rathaus", "Bäckerei", "2", "12 a", "95001", "de", "²"


@given(st.lists(st.sampled_from([*PIECES, *",-/( ."]) | st.text(max_size=3), max_size=8))
def test_any_text_gets_a_named_match_or_a_reason(find, pieces):
    found = find(" ".join(pieces))
    assert found.name if isinstance(found, Match) else found.reason


@pytest.mark.parametrize("file", ["north-bayreuth.osm.gz", "heidelberg.osm.pbf", "monaco.osm.pbf"])
def test_every_house_of_a_real_map_is_found_by_its_full_address(data, file):
    names = drt.load_roads(data / "osm" / file).gazetteer
    houses = [one for one in names.houses if one.town]
    assert len(houses) > 60
    for one in houses:
        found = names.finder.find(f"{one.street} {one.number}, {one.locality.postcode} {one.town}")
        assert isinstance(found, Match), (one, found)
        assert metres_between(found.point, one.point) <= SAME_PLACE_METRES
