"""Telling by its cells whether a column could be a standard one, where its header leaves doubt."""

import re
from collections.abc import Sequence

from drt.inputs.cells.clocks import is_windows, typed_time
from drt.inputs.cells.coordinates import is_degrees, typed_point
from drt.inputs.cells.yes_no import is_yes_or_no

SAMPLE_ROWS = 50

_TIME_COLUMN = re.compile(r".*_(at|by|earliest|latest|windows)|shift_.*|departure|time")
_COUNT_COLUMNS = "passengers", "seats", "count", "seconds"
_CLOCK_OR_DAY_SHARE = re.compile(r"[0-9]:[0-9]{2}|^([01]|[45][0-9]{4})[.,][0-9]{3,}$")
_DATE = re.compile(r"[0-9]+[-/.][0-9]+[-/.][0-9]+")


def is_time_column(column: str) -> bool:
    """Whether a standard column holds clock times or windows."""
    return bool(_TIME_COLUMN.fullmatch(column))


def could_hold(column: str, cells: Sequence[str]) -> bool:
    """Whether `cells` look like those of the standard `column`. Blank cells fit any."""
    texts = [text for text in cells if text]
    if not texts:
        return True
    if is_time_column(column):
        return any(map(_is_time, texts))
    if column.endswith("_stop"):
        return 2 * sum(_is_time(text) and not text.isdecimal() for text in texts) <= len(texts)
    if column.endswith("_address"):
        return 2 * sum(map(_is_time, texts)) <= len(texts)
    if column.endswith("lat"):
        return any(is_degrees(text) or typed_point(text) for text in texts)
    if column.endswith("lon"):
        return any(map(is_degrees, texts))
    if column.startswith("wheelchair"):
        return any(text.isdecimal() or is_yes_or_no(text) for text in texts)
    if column in _COUNT_COLUMNS:
        return any(text.replace(".", "").isdecimal() for text in texts)
    return column != "date" or any(map(_DATE.match, texts))


def _is_time(text: str) -> bool:
    if time := typed_time(text):
        return not time.bare_hour
    return bool(_CLOCK_OR_DAY_SHARE.search(text)) or (is_windows(text) and not typed_point(text))
