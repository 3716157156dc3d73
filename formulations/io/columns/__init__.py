"""From a table's columns to a model's parameters, and from its cells to their values."""
