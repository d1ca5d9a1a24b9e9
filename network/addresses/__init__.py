"""Finding addresses on the map, without any server.

The `gazetteer` holds the `records` of what the map names, which `localities` assigns to towns. The
`finder` looks an address up: `spelling` and `parsing` read its text, `name_index` has the entries
of each name, `towns` keeps those in the right town, `streets` and `house_numbers` place a number,
and `matches` words the result, with `similar` names if there is none.
"""
