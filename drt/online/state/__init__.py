"""The state of a live day: its bookings, vehicles, routes and travel times."""
