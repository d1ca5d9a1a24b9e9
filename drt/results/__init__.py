"""Functions of a timetable: the checker, indicators, tables, GIS layers and the report."""
