"""An index of the roads, which times a drive between any two places without a matrix of them.

`regimes.py` reduces a day's traffic to a few static metrics. `hierarchy.py` contracts the turn
graph for all of those at once, and `labels.py` derives hub labels from that. `travel_index.py`
puts the three together, and keeps the labels of a problem's places.
"""
