"""The compiled searches, and the flat graph that they run on.

A place is a point on the roads at which trips start and end. A state is a vertex of the search
graph: a vehicle entering a link, or standing at a place. A lane is the slot of one departure in a
SIMD vector, never a lane of a road.
"""
