"""Campbell et al.: vehicle agents bid for riders as a simulated clock runs."""
