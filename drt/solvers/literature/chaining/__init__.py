"""Mian et al.: routes without sharing that grow at their end, several to a vehicle."""
