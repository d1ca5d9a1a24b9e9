"""The state of a live day, and each thing that can happen to it."""
