"""Wolfler Calvo et al.: a tabu search on the few arcs that an assignment problem finds cheap."""
