"""Reading the text of single cells: numbers, times, coordinates, ids, and yes or no."""
