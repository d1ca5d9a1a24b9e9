"""Putting a request where it costs least, in three steps.

`screen` ranks every position in constant time each, and keeps a shortlist. `confirm` builds and
tests the routes of the best few. `apply` writes the winner into the route set. In a large fleet,
`nearby` says which routes to screen first.
"""
