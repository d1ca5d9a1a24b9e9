"""The compiled scheduling, costing and insertion routines that every solver shares.

A problem is packed into flat arrays (`data.py`), chiefly a table of activities (`activities.py`).
A route is a row of slots, one for each activity, between its vehicle's start and end (`route.py`).
Consecutive slots at one stop can be `joined` into one visit, in which drop-offs come first. Outside
compiled code, routes are handed around as itineraries, which have no times (`itinerary.py`).

`rules/` says what makes a route feasible and what it costs. `insertion/` and `removal.py` change
routes. `travel.py` is the only reader of travel times.
"""
