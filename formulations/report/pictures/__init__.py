"""Each picture is a matplotlib Figure. `formulations.plots` is their public name."""
