"""The cards as which roads, problems and plans appear in a notebook."""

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
    """A small map beside some facts and notes. `routes` are lines with their colours."""
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(4.6, 3.2)), io.BytesIO()
    axes, shown = figure.subplots(), [np.reshape(points, (-1, 2)), *(line for line, _ in routes)]
    around = shown if points or routes else [*streets] or [np.zeros((1, 2))]
    draw_streets(axes, streets, np.vstack(around))
    axes.scatter(shown[0][:, 0], shown[0][:, 1], s=3, color="#1d2733", linewidths=0)
    for line, colour in routes:
        axes.plot(*line.T, color=colour, linewidth=0.6)
    figure.savefig(image, format="png", dpi=150, bbox_inches="tight", pad_inches=0)

    cell = 'style="text-align:left"'
    rows = (f"<tr><th {cell}>{_text(key)}<td {cell}>{_text(value)}" for key, value in facts.items())
    items = "".join(f"<li>{_text(note)}</li>" for note in notes)
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:1.5em;align-items:flex-start">'
        '<img alt="Map" style="max-width:420px;max-height:320px" '
        f'src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'
        f'<div style="flex:1 1 22em"><b>{_text(title)}</b><table>{"".join(rows)}</table>'
        + f"<details><summary>Notes ({len(notes)})</summary><ul>{items}</ul></details>"
        * bool(notes)
        + "</div></div>"
    )


def _text(text: str) -> str:
    """A notebook takes what stands between dollar signs for mathematics, but not across tags."""
    return html.escape(text).replace("$", "<span>$</span>")
