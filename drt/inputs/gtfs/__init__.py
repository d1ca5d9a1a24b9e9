"""Reading GTFS feeds: their files, their calendars and their times."""
