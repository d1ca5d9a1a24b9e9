"""Gomes et al.: routes built stop by stop from four rank lists, and a GRASP around that."""
