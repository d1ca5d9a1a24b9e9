"""Reading a number, an amount or a count from the text of one cell."""

import math
import re

from drt.inputs.cells.values import CellError

_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}(?P<mark>[.,'\s])[0-9]{3}(?:(?P=mark)[0-9]{3})*"
    r"(?P<decimals>(?!(?P=mark))[.,][0-9]+)?"
)
MOST_COUNTED = 999_999
CURRENCY_SIGNS = "$€£¥ \N{NO-BREAK SPACE}"


def parse_number(text: str) -> float:
    """Read a finite number with a decimal point or comma, or raise a `CellError`."""
    text = text.replace("−", "-")
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
        return number
    raise CellError("Write a number, such as 12 or 12.5.")


def parse_amount(text: str) -> float:
    """Read a number from 0 up, which may have a currency sign and marks between its thousands.

    Raises:
        CellError: If it is negative, no number, or ambiguous, as `1,250` is.
    """
    text = text.strip(CURRENCY_SIGNS)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped["decimals"] or grouped["mark"] not in ".," or len(text) > 7):
        text = text.replace(grouped["mark"], "")
    if _THOUSANDS.fullmatch(text):
        raise CellError(
            f"The comma could mean two things. Write {text.replace(',', '')} or "
            f"{text.replace(',', '.')}."
        )
    if (number := parse_number(text)) < 0:
        raise CellError("Write a number from 0 up.")
    return number


def parse_count(text: str, most: int = MOST_COUNTED) -> int:
    """Read a whole number from 0 to `most`, or raise a `CellError`."""
    whole = re.fullmatch(r"\+?([0-9]{1,18})(?:[.,]0{1,2})?", text)
    if not whole or int(whole[1]) > most:
        raise CellError(f"Write a whole number from 0 to {most}.")
    return int(whole[1])
