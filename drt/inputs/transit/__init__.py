"""Fixed lines: their timetable, the ways by them, and what those mean for each ride."""
