"""Several plans side by side: the zones, the tables, and notes on how the plans differ."""
