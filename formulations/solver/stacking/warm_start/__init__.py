"""Sequential quadratic programming on each copy alone, before IPOPT runs on a table."""
