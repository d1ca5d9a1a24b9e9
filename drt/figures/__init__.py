"""Figures with matplotlib. Each draws on given axes or new ones, and returns them."""
