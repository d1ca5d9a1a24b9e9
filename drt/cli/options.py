"""The options that several commands share."""

from typing import Annotated, Any

import typer


def _option(help_text: str, metavar: str, panel: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel=panel, show_default=False)


_ROADS = _option("An OpenStreetMap, GraphML or GIS line file, or a place name.", "R", "Inputs")
_TRAFFIC = _option("A traffic file, weekday (the default) or none.", "T", "Inputs")
_STOPS = _option("A table, a point layer, a GTFS feed, or osm for the roads' own.", "F", "Inputs")

Roads = Annotated[str | None, _ROADS]
Traffic = Annotated[str | None, _TRAFFIC]
Stops = Annotated[str | None, _STOPS]
Requests = Annotated[str | None, _option("The table of requests.", "F", "Inputs")]
Fleet = Annotated[str | None, _option("The table of vehicles.", "F", "Inputs")]
Vehicle = Annotated[str | None, _option("car (the default), taxi or bus.", "NAME", "Inputs")]
Side = Annotated[str | None, _option("left or right; by default the country's.", "SIDE", "Inputs")]
Folder = Annotated[str | None, _option("The folder to write to.", "DIR", "Output")]

Solver = Annotated[str | None, _option("The method.", "NAME", "Search")]
Objective = Annotated[str | None, _option("cost, balanced (the default) or service.", "NAME", "Search")]
TimeLimit = Annotated[float | None, _option("Seconds of search.", "S", "Search")]
Iterations = Annotated[int | None, _option("A limit that makes runs repeatable.", "N", "Search")]
Seed = Annotated[int | None, _option("For the random numbers.", "N", "Search")]
Threads = Annotated[int | None, _option("By default, one for each core.", "N", "Search")]
