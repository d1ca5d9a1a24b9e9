"""Walks along the footways and streets of a map.

`osm` and `segments` turn a source into straight segments, by the rules of `rules.foot_access`.
`graph` connects them, `joining` puts points onto them, and `search` finds the shortest walks.
Other packages use `footways_of`.
"""

from network.walking.footways import Footways, footways_of

__all__ = ["Footways", "footways_of"]
