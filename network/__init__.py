"""Roads, traffic and travel times. Knows nothing of riders.

`sources` reads tagged ways, `rules` applies a vehicle's access to them, and `extract` caches the
result. `roads` adds `traffic` and turns, `snapping` puts points onto the roads, and `search` finds
paths and matrices. `streets` defines the terms street and link.

This package is private to drt-planner: programs use it through `import drt`.
"""
