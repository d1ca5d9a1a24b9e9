"""Reading `places`, the user's own address book."""

from drt.inputs.tables.table import InputTable
from network.addresses.matches import Match


def read_place_list(table: InputTable) -> list[Match]:
    """Read the name and the position of each place.

    Raises:
        InputError: If the table is faulty, or gives one name two positions.
    """
    if not table.headers:
        return []
    has_names = table.require("name")
    has_positions = table.require("lat lon")
    names = table.texts("name")
    points = table.points(needed=True)
    first: dict[str, int] = {}
    for index, name in enumerate(names if has_names and has_positions else ()):
        earlier = first.setdefault(name.casefold(), index)
        if not name:
            table.cell_fault(index, "name", "Give the name by which requests call the place.")
        elif points[index] and points[earlier] and points[index] != points[earlier]:
            remedy = f"Row {table.row(earlier)} has that name at another position. Rename one."
            table.cell_fault(index, "name", remedy)
        elif not points[index] and index not in table.faults:
            table.fault(index, "it has no position. Give its lat and lon.")
    table.raise_faults()
    return [Match(point, names[index]) for index in first.values() if (point := points[index])]
