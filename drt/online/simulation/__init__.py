"""Replaying a day of requests through the dispatcher."""
