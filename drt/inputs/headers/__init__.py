"""Finding the header of a table, and the column that each of its cells stands for."""
