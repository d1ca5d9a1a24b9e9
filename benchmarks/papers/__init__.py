"""The tables of the five papers, beside what their methods give here."""
