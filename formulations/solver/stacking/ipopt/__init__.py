"""One IPOPT run on a stack of copies, and the check of each copy's convergence."""
