"""The methods of five papers, one package each, and the building blocks that they share."""
