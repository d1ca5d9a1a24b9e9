"""Reading what users give: tables, traffic, roads and scenario files."""
