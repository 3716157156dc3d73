"""A compiled case, with names for what it computes."""

from dataclasses import dataclass

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.compile.compiled_case import CompiledCase


@dataclass(frozen=True, eq=False)
class NamedCase:
    """The case's outputs are its results, its cost components, the share used of each of its own
    search limits, and for each decision its value and its two bounds."""

    compiled: CompiledCase
    variables: list[str]
    results: list[str]
    components: list[str]
    limits: list[str]
    decisions: list[str]
    integers: list[str]

    def _outputs(self, x: Floats, data: Floats) -> list[Floats]:
        ends = np.cumsum([len(self.results), len(self.components), len(self.limits)])
        return np.split(self.compiled.report(x, data)[0].T, ends)

    def columns(self, x: Floats, data: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The results and the cost components at each point."""
        results, components, _, _ = self._outputs(x, data)
        return (
            dict(zip(self.results, results, strict=True)),
            dict(zip(self.components, components, strict=True)),
        )

    def on_limits(self, x: Floats, data: Floats) -> Mask:
        """For each of `limits` and each point, whether the point lies on it."""
        return self._outputs(x, data)[2] > 1 - 1e-6

    def ranges(self, x: Floats, data: Floats) -> dict[str, Floats]:
        """For each decision: its value at each point, its lower bound, and its upper bound."""
        table = self._outputs(x, data)[3].reshape(-1, 3, len(x))
        return dict(zip(self.decisions, table, strict=True))
