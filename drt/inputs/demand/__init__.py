"""Generating synthetic requests."""
