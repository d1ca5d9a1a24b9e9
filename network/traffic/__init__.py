"""How travel times change through the day: profiles, closures, and fitting them to trips."""
