"""Planning on the user's own matrix of times between stops, in place of roads."""
