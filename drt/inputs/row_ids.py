"""Finding, checking and filling in the column of ids of a table."""

from drt.inputs.tables.columns import header_words
from drt.inputs.tables.table import InputTable

# Words in the header of such a column, the surest first.
_ID_WORDS = {"id", "code", "cod", "codice", "codigo"}, {"no", "nr", "number", "ref"}, {"name"}


def read_ids(table: InputTable, column: str) -> list[str]:
    """The ids in a column. A blank or repeated one is a fault of its row."""
    first: dict[str, int] = {}
    for index, text in enumerate(table.texts(column) if table.require(column) else ()):
        if not text:
            table.cell_fault(index, column, "Give every row its own id.")
        elif first.setdefault(text, index) != index:
            earlier = table.row(first[text])
            table.fault(index, f"{column} {text!r} is in row {earlier} too. Change one of them.")
    return table.texts(column)


def number_rows(table: InputTable, column: str) -> None:
    """If a column of ids is missing or wholly blank, fill it with 1, 2, 3 and so on."""
    if table.headers and not any(table.cells(column)) and not table.is_missing(column):
        table.add_column(column, column)[:] = map(str, range(1, len(table) + 1))
        if len(table):
            table.note(f"it has no {column}, so its rows are numbered from 1.")


def adopt_ids(table: InputTable, column: str) -> None:
    """If the id column is missing, use the one column of unique values that is headed like an id.

    Headers such as `code` come first, then those such as `number`, and last `name`.
    """
    if table.has(column):
        return
    for names in _ID_WORDS:
        called = [key for key in table.headers if names & set(header_words(key))]
        unique = [key for key in called if len(set(table.cells(key)) - {""}) == len(table)]
        if len(unique) == 1:
            table.rename(unique[0], column)
        if unique == ["name"]:
            table.add_column("name", table.headers[column])[:] = table.cells(column)
        if unique:
            return
