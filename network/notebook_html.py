"""The HTML summary that a notebook shows for roads, a problem or a plan."""

import base64
import html
import io
from collections.abc import Mapping, Sequence

import numpy as np

from drt_base.arrays import Floats
from network.basemap import draw_streets


def summary_html(
    title: str,
    facts: Mapping[str, str],
    notes: Sequence[str],
    streets: Sequence[Floats],
    *,
    points: Sequence[tuple[float, float]] = (),
    routes: Sequence[tuple[Floats, str]] = (),
) -> str:
    """HTML with a small map, beside a table of facts and a folded list of notes.

    Args:
        title: The heading.
        facts: The table's values, by their labels.
        notes: Sentences.
        streets: The (lon, lat) lines of the background.
        points: The (lon, lat) of each dot to draw.
        routes: Lines to draw, each with its colour. The map frames these and the points, or all the
            streets if there are neither.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.6, 3.2))
    image = io.BytesIO()
    axes = figure.subplots()
    shown = [np.reshape(points, (-1, 2)), *(line for line, _ in routes)]
    around = shown if points or routes else [*streets] or [np.zeros((1, 2))]
    draw_streets(axes, streets, np.vstack(around))
    axes.scatter(shown[0][:, 0], shown[0][:, 1], s=3, color="#1d2733", linewidths=0)
    for line, colour in routes:
        axes.plot(*line.T, color=colour, linewidth=0.6)
    figure.savefig(image, format="png", dpi=150, bbox_inches="tight", pad_inches=0)

    cell = 'style="text-align:left"'
    rows = (
        f"<tr><th {cell}>{_escape(key)}<td {cell}>{_escape(value)}" for key, value in facts.items()
    )
    items = "".join(f"<li>{_escape(note)}</li>" for note in notes)
    details = ""
    if notes:
        details = f"<details><summary>Notes ({len(notes)})</summary><ul>{items}</ul></details>"
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:1.5em;align-items:flex-start">'
        '<img alt="Map" style="max-width:420px;max-height:320px" '
        f'src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'
        f'<div style="flex:1 1 22em"><b>{_escape(title)}</b><table>{"".join(rows)}</table>'
        f"{details}</div></div>"
    )


def _escape(text: str) -> str:
    """Escape text for HTML. Dollar signs get tags, or a notebook would read them as mathematics."""
    return html.escape(text).replace("$", "<span>$</span>")
