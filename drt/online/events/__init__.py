"""The things that change a live day, such as a booking, a delay or the passing of time."""
