"""What a researcher's own solver or dispatch rule is shown, and how a solver's routes are taken."""
