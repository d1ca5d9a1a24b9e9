"""Running a day as it happens: the dispatcher, its simulation, and its service over HTTP."""
