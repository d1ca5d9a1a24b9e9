"""Many runs for one question: sweeps, fleet sizes and trade-offs."""
