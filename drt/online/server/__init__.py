"""`drt serve`: the booking database, the HTTP routes, and the service that joins them."""
