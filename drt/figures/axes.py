"""What the figures share."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from drt.model.times import clock


def axes_or_new(axes: Axes | None, width: float, height: float) -> Axes:
    """The axes given, or else those of a new figure, `width` by `height` inches."""
    if axes is not None:
        return axes
    import matplotlib.pyplot as plt

    new: Axes = plt.figure(figsize=(width, height), layout="constrained").add_subplot()
    return new


def with_clock_axis(axes: Axes) -> Axes:
    """Make the horizontal axis, which is in hours, show clock times."""
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hours, _: clock(3600 * hours)[:-3]))
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def escape_math(text: str) -> str:
    """A user's text, escaped so that matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")
