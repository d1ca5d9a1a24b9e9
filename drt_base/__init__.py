"""What has nothing to do with transport: errors, safe files, the cache, threads and compiling.

This package is private to drt-planner: programs use it through `import drt`.
"""
