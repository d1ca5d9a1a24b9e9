"""Basnal et al.: append a request to a route, and let hill climbing make the route legal."""
