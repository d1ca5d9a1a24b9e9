"""How long looking up 10,000 addresses takes, and how far off an estimated house number is."""

import random
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import count, product
from pathlib import Path
from string import ascii_lowercase

import numpy as np
import osmium
import pandas as pd
from osmium.osm import mutable

import drt
from benchmarks.harness import chosen, data, record, seconds_of, table
from drt.inputs.reading import read_inputs
from network.addresses.gazetteer import Gazetteer
from network.addresses.house_numbers import house_number
from network.addresses.name_index import Entry, EntryKind, index_by_name, metres_between
from network.addresses.streets import Street, streets_among
from network.geometry import metres_per_degree

COUNT = 10_000
MAPS = "north-bayreuth.osm.gz", "heidelberg.osm.pbf", "monaco.osm.pbf"


def addresses(gazetteer: Gazetteer, *, misspelt: bool) -> list[str]:
    """Texts that all differ: mapped houses, and then random numbers on random streets."""
    draw = random.Random(0)
    streets = zip(gazetteer.streets, gazetteer.street_localities, strict=True)
    names = sorted({(street.name, locality.town) for street, locality in streets})
    mapped = [(one.street, one.town, one.number) for one in gazetteer.houses]
    houses = iter(draw.sample(mapped, len(mapped)))
    texts: dict[str, None] = {}
    while len(texts) < COUNT:
        name, town, number = next(houses, None) or (*draw.choice(names), draw.randrange(1, 200))
        if misspelt:
            position = draw.randrange(len(name))
            name = name[:position] + draw.choice("kpxz") + name[position + 1 :]
        text = draw.choice((f"{name} {number}, {town}", f"{number} {name} {town}"))
        texts[draw.choice((text, text.upper(), text.replace("straße", "str.")))] = None
    return list(texts)


def dense_city(folder: Path) -> Path:
    """Write a made-up grid of streets that has every house, as real extracts of cities do."""
    draw = random.Random(0)
    path = folder / "made-up-city.osm.pbf"
    side = 33  # Junctions each way, 400 m apart. Each block is a street with 100 houses.
    step = 400 / metres_per_degree(50.0)
    corners = list(product(range(side), repeat=2))
    blocks = [(one, (one[0] + 1, one[1])) for one in corners if one[0] + 1 < side]
    blocks += [(one, (one[0], one[1] + 1)) for one in corners if one[1] + 1 < side]
    names = ["".join(draw.choices(ascii_lowercase, k=8)).title() + "straße" for _ in blocks]
    ids = {corner: number for number, corner in enumerate(corners, 1)}
    unused_ids = count(len(ids) + 1)
    with osmium.SimpleWriter(path) as writer:
        for corner, number in ids.items():
            writer.add_node(mutable.Node(id=number, location=tuple(corner * step + (10, 50))))
        for name, ends in zip(names, blocks, strict=True):
            for number, spot in enumerate(np.linspace(*ends, 100) * step + (10.0002, 50.0002), 1):
                tags = {"addr:street": name, "addr:housenumber": str(number), "addr:city": "Stadt"}
                writer.add_node(mutable.Node(id=next(unused_ids), location=tuple(spot), tags=tags))
        for number, (name, ends) in enumerate(zip(names, blocks, strict=True), 1):
            tags = {"highway": "residential", "name": name}
            writer.add_way(mutable.Way(id=number, nodes=[ids[one] for one in ends], tags=tags))
    return path


def speed() -> None:
    """Time the whole reading of a table, from a warm cache and roads that are newly loaded."""
    rows = []
    folder = tempfile.TemporaryDirectory()
    for path in (*(data(f"osm/{name}") for name in MAPS), dense_city(Path(folder.name))):
        roads = drt.load_roads(path)
        lon, lat = roads.lines()[0][0]
        fleet = pd.DataFrame({"seats": [8], "depot_lat": lat, "depot_lon": lon})
        cells = []
        for misspelt in (False, True):
            texts = addresses(roads.gazetteer, misspelt=misspelt)
            ends = {"origin_address": texts[::2], "destination_address": texts[1::2]}
            requests = pd.DataFrame(ends).assign(depart_at="08:00")
            read = partial(read_inputs, rules=drt.Rules(), fleet=fleet, skip_invalid=True)
            read(roads, requests=requests)  # Loads the compiled code.
            seconds = seconds_of(partial(read, drt.load_roads(path), requests=requests))
            cells.append(f"{seconds:.1f}")
        rows.append((f"`{path.name}`", f"{len(roads.gazetteer.houses):,}", *cells))
    folder.cleanup()
    header = f"Seconds for {COUNT:,} different addresses", "Houses", "Spelt right", "All misspelt"
    record("address-speed", table(header, rows), "rapidfuzz")


def houses_left_out(gazetteer: Gazetteer) -> Iterator[tuple[Entry, Street]]:
    """Each mapped house, with its street as it would be without that number."""
    for entries in index_by_name(gazetteer).values():
        for street in streets_among([one for one in entries if not one.is_interpolated]):
            for house in (one for one in street.entries if one.kind is EntryKind.HOUSE):
                if rest := [one for one in street.entries if one.number != house.number]:
                    yield house, Street(rest)


def estimates() -> None:
    """Leave each mapped house out in turn, and compare its estimate with where it stands."""
    rows = []
    for name in MAPS:
        errors = []
        bounds = []
        for house, rest in houses_left_out(Gazetteer(data(f"osm/{name}"))):
            estimate = rest.estimate(house_number(house.number))
            errors.append(metres_between(estimate.point, house.point))
            bounds.append(estimate.metres)
        within = np.mean(np.array(errors) <= bounds)
        median, high = np.percentile(errors, [50, 95])
        rows.append((f"`{name}`", len(errors), f"{median:.0f} m", f"{high:.0f} m", f"{within:.1%}"))
    header = "Map", "Houses", "Median error", "95th percentile", "Within the stated distance"
    record("address-estimates", table(header, rows))


if __name__ == "__main__":
    sections = {"speed": speed, "estimates": estimates}
    for section in chosen(sections):
        sections[section]()
