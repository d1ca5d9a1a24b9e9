"""Finding addresses on the map, without any server.

`gazetteer` holds what the map names, as the `records` that `localities` assigns to towns. `finder`
looks an address up in it: `spelling` and `parsing` read the text, `house_numbers` and `streets`
place it, and `matches` words the answer.
"""
