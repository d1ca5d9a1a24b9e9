"""The order of the kinds of load, in a request's load and in a vehicle's capacity."""

SEATS = 0
WHEELCHAIR_SPACES = 1  # Any further kinds follow.
