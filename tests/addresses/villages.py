"""Two villages on one road, with houses, for looking up addresses."""

import osmium

from network.addresses.name_index import metres_between
from tests.towns import Map, point


def house(town, position, street, number, **tags):
    """Add an address node. A keyword such as `city` becomes the tag `addr:city`."""
    address = {"street": street, "housenumber": number, **tags}
    return town.node(position, **{f"addr:{key}": value for key, value in address.items() if value})


def outline(town, centre, **tags):
    """Add a closed way of 20 m square that is no road, and return its id."""
    east, north = centre
    corners = [(east + dx, north + dy) for dx, dy in ((-10, -10), (10, -10), (10, 10), (-10, 10))]
    return line(town, *corners, corners[0], **tags)


def line(town, *positions, **tags):
    tags = {key.replace("__", ":"): value for key, value in tags.items()}
    nodes = [town.node(position) for position in positions]
    town.ways.append(osmium.osm.mutable.Way(id=len(town.ways) + 1, nodes=nodes, tags=tags))
    return len(town.ways)


def relation(town, members, **tags):
    number = len(town.relations) + 1
    town.relations.append(osmium.osm.mutable.Relation(id=number, members=members, tags=tags))


def villages(folder):
    """Westdorf lies at 0 m and Ostdorf at 8,000 m. Both have a Hauptstraße.

    The houses of Westdorf give their town and postcode, and those of Ostdorf do not.
    """
    town = Map(folder)
    town.way((0, 0), (500, 0), (1000, 0), name="Hauptstraße")
    town.way((1000, 0), (4000, 0), (7500, 0))
    town.way((7500, 0), (8000, 0), (8500, 0), name="Hauptstraße")
    town.way((0, 0), (0, 400), (0, 800), name="Mühlenweg")
    town.way((500, 0), (500, 600), name="Straße des 17. Juni")
    town.way((8000, 0), (8000, 600), name="Kirchgasse")
    town.node((300, 100), place="village", name="Westdorf")
    town.node((8100, 100), place="village", name="Ostdorf")
    town.node((4000, 50), place="hamlet", name="Einöd")
    west = {"city": "Westdorf", "postcode": "95001"}
    for east, number in ((100, "2"), (300, "10"), (320, "12a"), (600, "20-24"), (700, "30")):
        house(town, (east, 20), "Hauptstraße", number, **west)
    house(town, (20, 400), "Mühlenweg", "5", **west)
    house(town, (520, 300), "Straße des 17. Juni", "4", **west)
    house(town, (7600, 20), "Hauptstraße", "2")
    house(town, (4100, 30), "", "3", place="Einöd")
    outline(town, (8030, 300), building="yes", addr__street="Kirchgasse", addr__housenumber="7")
    outline(town, (900, 40), amenity="clinic", name="Klinik am Park", short_name="Parkklinik")
    town.node((8300, 30), railway="halt", name="Ostdorf")
    town.node((200, 5), highway="bus_stop", name="Rathaus")
    town.node((210, -5), highway="bus_stop", name="Rathaus")
    town.node((400, 30), shop="bakery", name="Bäckerei")
    town.node((8400, 30), shop="bakery", name="Bäckerei")
    return town


def metres_off(lon_lat, position):
    return metres_between(tuple(lon_lat), point(*position))
