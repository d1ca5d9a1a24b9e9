"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(help_text: str, metavar: str, panel: str, **bounds: Any) -> Any:
    """Declare an option, listed under `panel` in the help. `bounds` may be `min` and `max`."""
    return typer.Option(
        help=help_text, metavar=metavar, rich_help_panel=panel, show_default=False, **bounds
    )


ROADS = option("An OpenStreetMap, GraphML or GIS line file, or a place name.", "R", "Inputs")
STOPS = option("A table, a point layer, a GTFS feed, or osm for the roads' own.", "F", "Inputs")

Scenario = Annotated[
    Path | None, typer.Argument(help="A TOML file of these settings; flags override it.")
]
Roads = Annotated[str | None, ROADS]
Matrix = Annotated[
    list[str] | None,
    option("In place of roads, your own times between stops; again for distances.", "F", "Inputs"),
]
Traffic = Annotated[
    str | None, option("A traffic file, weekday (the default), rural or none.", "T", "Inputs")
]
Stops = Annotated[str | None, STOPS]
Places = Annotated[str | None, option("Your own address book: name, lat, lon.", "F", "Inputs")]
Service = Annotated[
    str | None, option("Zones and hours: a GTFS-Flex feed, or polygons.", "F", "Inputs")
]
Transit = Annotated[
    list[str] | None, option("A GTFS feed of fixed lines; repeatable.", "F", "Inputs")
]
Requests = Annotated[str | None, option("The table of requests.", "F", "Inputs")]
Fleet = Annotated[str | None, option("The table of vehicles.", "F", "Inputs")]
Vehicle = Annotated[str | None, option("car (the default), taxi or bus.", "NAME", "Inputs")]
Side = Annotated[str | None, option("left or right; by default the country's.", "SIDE", "Inputs")]
Date = Annotated[str | None, option("The day to plan, as 2026-03-29.", "DAY", "Inputs")]
Timezone = Annotated[str | None, option("By default that of the roads.", "ZONE", "Inputs")]
Column = Annotated[
    list[str] | None,
    option("Your own header for one of our columns; repeatable.", "NAME=HEADER", "Inputs"),
]
SkipInvalid = Annotated[
    bool | None,
    typer.Option(
        "--skip-invalid", help="List faulty requests as unserved.", rich_help_panel="Inputs"
    ),
]
Folder = Annotated[str | None, option("The folder to write to.", "DIR", "Output")]
Format = Annotated[
    list[str] | None,
    option(
        "Also xlsx, geojson, shapefile, geoparquet, gpx, gtfs, gtfs-flex or all.",
        "NAME,...",
        "Output",
    ),
]
Anonymous = Annotated[
    bool | None,
    typer.Option(
        "--anonymous", help="Leave names and phones out of the report.", rich_help_panel="Output"
    ),
]

_SOLVERS = (
    "default, exact, or a published method: sequential, parallel-first, parallel-best, "
    "node-ranking, grasp, granular-tabu, insertion-time, insertion-space, savings, "
    "nearest-neighbour or agents."
)
Solver = Annotated[str | None, option(_SOLVERS, "NAME", "Search")]
Objective = Annotated[
    str | None, option("cost, balanced (the default) or service.", "NAME", "Search")
]
TimeLimit = Annotated[float | None, option("Seconds of search.", "S", "Search")]
Iterations = Annotated[int | None, option("A limit that makes runs repeatable.", "N", "Search")]
Patience = Annotated[int | None, option("Stop after so many iterations in vain.", "N", "Search")]
WarmStart = Annotated[str | None, option("An earlier plan to go on from.", "DIR", "Search")]
Keep = Annotated[
    str | None, option("An earlier plan whose riders and times to keep.", "DIR", "Search")
]
Reoptimise = Annotated[
    str | None, option("Between calls: default, granular-tabu or none.", "NAME", "Search")
]
Seed = Annotated[int | None, option("For the random numbers.", "N", "Search")]
Threads = Annotated[int | None, option("By default, one for each core.", "N", "Search")]
Scheduler = Annotated[str | None, option("A Dask scheduler to run on.", "ADDRESS", "Running")]
