"""OSRM with its car profile and contraction hierarchies, its fastest choice for tables."""

import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import osrm

from drt_base.arrays import Floats


class Osrm:
    """OSRM, prepared for one extract in a scratch folder."""

    def __init__(self, extract: Path, folder: Path) -> None:
        home, copy = Path(osrm.__file__).parent, folder / f"{extract.name.split('.')[0]}.osm.pbf"
        with osmium.SimpleWriter(copy) as writer:
            for item in osmium.FileProcessor(extract):
                writer.add(item)
        base = str(copy).removesuffix(".osm.pbf") + ".osrm"
        profile = home / "share" / "profiles" / "car.lua"
        for tool, *arguments in (("extract", "-p", profile, copy), ("contract", base)):
            command = [home / "bin" / f"osrm-{tool}", *arguments]
            subprocess.run(list(map(str, command)), check=True, capture_output=True)
        self._engine = osrm.OSRM(storage_config=base, use_shared_memory=False, algorithm="CH")

    def table(self, points: Floats) -> Any:
        """Durations only, left in OSRM's own form: the least work that answers."""
        coordinates = list(map(tuple, points.tolist()))
        return self._engine.Table(osrm.TableParameters(coordinates=coordinates))

    def route(self, start: Floats, end: Floats) -> tuple[float, float, Floats]:
        """The seconds, metres and (lon, lat) points of a path."""
        request = osrm.RouteParameters(
            coordinates=[tuple(start), tuple(end)], geometries="geojson", overview="full"
        )
        found = self._engine.Route(request)["routes"][0]
        points = np.array([list(point) for point in found["geometry"]["coordinates"]])
        return found["duration"], found["distance"], points
