"""Readers that turn each source of roads into the same list of ways."""
