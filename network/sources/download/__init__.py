"""Downloading the roads of a place name or a polygon, from Nominatim and Overpass."""
