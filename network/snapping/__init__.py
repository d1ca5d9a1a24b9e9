"""Putting points onto the roads, and saying why a vehicle cannot serve one."""
