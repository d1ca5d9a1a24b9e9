"""VROOM's JSON: shipments, vehicles and matrices."""
