"""What the map allows a vehicle, and how long its roads and junctions take without traffic."""
