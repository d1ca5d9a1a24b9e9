"""Reading a column of wheelchairs, which holds numbers or is filled in with yes and no."""

from drt.inputs.cells.numbers import parse_count
from drt.inputs.cells.values import CellError
from drt.inputs.cells.yes_no import yes_no_meanings
from drt.inputs.tables.table import InputTable


def read_wheelchairs(table: InputTable, column: str, meaning: str) -> tuple[list[int], bool]:
    """Each row's number, and whether the column says yes or no. A yes is 1.

    Args:
        table: The requests or the fleet. It gets a note if the column has a yes or a no.
        column: `wheelchairs` or `wheelchair_spaces`.
        meaning: What a yes stands for, as the end of that note.
    """
    said = yes_no_meanings(table.distinct(column))

    def parse(text: str) -> int:
        if text not in said:
            try:
                return parse_count(text)
            except CellError as error:
                raise CellError(f"{str(error).removesuffix('.')}, or yes or no.") from None
        if (answer := said[text]) is None:
            raise CellError("Here that mark could mean yes or no. Write yes or no.")
        return int(answer)

    if said:
        example = next((text for text, answer in said.items() if answer), "yes")
        table.note(f"{table.headers[column]} is read as yes or no. {example!r} is {meaning}.")
    return table.values(column, parse, 0), bool(said)
