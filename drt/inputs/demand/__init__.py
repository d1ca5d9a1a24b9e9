"""Synthetic demand."""
