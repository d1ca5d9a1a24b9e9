"""The default solver: ruin and recreate under simulated annealing.

The moves follow Christiaens and Vanden Berghe's slack induction by string removals (SISR, 2020),
with neighbourhood measured in time as well as space. `search.py` has the phases, `rounds.py` shares
each round among threads, and `anneal.py` is the loop that every thread runs on its sub-problem.
"""
