"""Roads, traffic and travel times. Knows nothing of riders.

This package is private to drt-planner: programs use it through `import drt`.
"""
