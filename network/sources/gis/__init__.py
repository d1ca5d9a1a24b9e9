"""Reading GIS line layers and osmnx graphs, whose attributes stand in for tags."""
