"""Ruin and recreate under simulated annealing.

The moves follow Christiaens and Vanden Berghe's slack induction by string removals (2020), with
neighbourhood measured in time as well as space.
"""
