"""The table reader, and the tables of requests, fleet, stops, traffic and trips."""
