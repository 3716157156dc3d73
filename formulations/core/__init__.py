"""From a model's definition and an item's values to a Pyomo block and a result."""
