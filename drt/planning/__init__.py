"""From a problem to a plan: search, time the routes on the roads, repair, and explain."""
