"""A saved plan: writing its folder, reading it back, and checking the files in it."""
