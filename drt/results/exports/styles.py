"""The default styles of the GeoPackage's layers, as QGIS stores them."""

from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from drt.results import palette
from drt.results.exports.xml_text import xml_safe
from drt.results.transit import Gain

_START_AND_END_FIELDS = "2"  # A mode of the temporal controller.
_Symbol = dict[str, object]


def style_table(layers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows of the table `layer_styles`, given the table of each layer."""
    vehicles = layers["routes"]["vehicle_id"].tolist()
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": _qml(name, layer, vehicles),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "drt-planner",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),  # QGIS sorts by it.
        }
        for name, layer in layers.items()
    ]
    return pd.DataFrame(rows)


def _qml(name: str, layer: pd.DataFrame, vehicles: list[str]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Temporal")
    if "starts_at" in layer:
        fields = {"startField": "starts_at", "endField": "ends_at"}
        SubElement(root, "temporal", fields, enabled="1", mode=_START_AND_END_FIELDS)
    if name == "stops":
        use = layer["boarding"] + layer["alighting"]
        sizes = [_marker(palette.INK, size) for size in (1.2, 1.9, 2.8, 4, 5.5)]
        root.append(_graduated('"boarding" + "alighting"', use, sizes))
    elif name == "transit":
        dots = [_marker(gain.colour, 2) for gain in Gain]
        root.append(_categorised("transit_gain", [gain.value for gain in Gain], dots))
    elif name == "street_loads":
        widths = zip(palette.LOADS[1:], (0.2, 0.35, 0.7, 1.2, 1.9), strict=True)
        root.append(_graduated("persons", layer["persons"], [_line(*one) for one in widths]))
    elif name == "zones":
        outline = {"style": "no", "outline_color": palette.ZONE, "outline_width": 0.6}
        root.append(_renderer("singleSymbol", "", [{**outline, "outline_style": "dash"}]))
    elif name in ("unserved", "walks"):
        symbol = _line(palette.UNSERVED if name == "unserved" else palette.INK, 0.4)
        root.append(_renderer("singleSymbol", "", [symbol | {"line_style": "dash"}]))
    else:
        colours = map(palette.vehicle_colour, range(len(vehicles)))
        width = 0.9 if name == "legs" else 0.35
        symbols = [_marker(one, 2) if name == "visits" else _line(one, width) for one in colours]
        root.append(_categorised("vehicle_id", vehicles, symbols))
    return tostring(root, "unicode")


def _categorised(field: str, values: list[str], symbols: list[_Symbol]) -> Element:
    """A symbol for each value of a field."""
    renderer = _renderer("categorizedSymbol", field, symbols)
    categories = SubElement(renderer, "categories")
    for number, text in enumerate(map(xml_safe, values)):
        SubElement(
            categories, "category", value=text, label=text, symbol=str(number), render="true"
        )
    return renderer


def _graduated(field: str, values: pd.Series, symbols: list[_Symbol]) -> Element:
    """A class for none, and then classes that widen up to the largest value."""
    top = max(values.tolist(), default=0)
    bounds = np.unique(np.ceil(top * np.linspace(0, 1, len(symbols)) ** 2)).astype(int).tolist()
    renderer = _renderer("graduatedSymbol", field, symbols)
    ranges = SubElement(renderer, "ranges")
    for number, (low, high) in enumerate(pairwise([-1, *bounds])):
        label = f"{low + 1} – {high}" if low + 1 < high else str(high)
        limits = {"lower": str(low + 0.5), "upper": str(high + 0.5)}
        SubElement(ranges, "range", limits, label=label, symbol=str(number), render="true")
    return renderer


def _renderer(kind: str, field: str, symbols: list[_Symbol]) -> Element:
    renderer = Element("renderer-v2", type=kind, attr=field)
    parent = SubElement(renderer, "symbols")
    for number, properties in enumerate(symbols):
        shape = "marker" if "size" in properties else "fill" if "style" in properties else "line"
        symbol = SubElement(parent, "symbol", type=shape, name=str(number), alpha="1")
        layer = SubElement(symbol, "layer", {"class": f"Simple{shape.title()}"}, enabled="1")
        options = SubElement(layer, "Option", type="Map")
        for key, value in properties.items():
            SubElement(options, "Option", type="QString", name=key, value=str(value))
    return renderer


def _line(colour: str, millimetres: float) -> _Symbol:
    return {
        "line_color": colour,
        "line_width": millimetres,
        "capstyle": "round",
        "joinstyle": "round",
    }


def _marker(colour: str, millimetres: float) -> _Symbol:
    return {"name": "circle", "color": colour, "outline_color": "#ffffff", "size": millimetres}
