"""Units over time: demand, decay, stock, backlog, production, and what can be ordered."""
