"""Walks along the footways and streets of a map.

`access` says what the tags allow a pedestrian, `osm` and `segments` turn a source into straight
segments, `graph` connects them, `joining` puts points onto them, and `search` finds the shortest
walks. `footways` is the way in.
"""

from network.walking.footways import Footways, footways_of

__all__ = ["Footways", "footways_of"]
