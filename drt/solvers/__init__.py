"""The planning methods. Each takes a problem, a budget and a seed, and gives routes."""
