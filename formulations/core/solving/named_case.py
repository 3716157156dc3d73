"""A compiled case, with names for what it computes."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca

from formulations.arrays import Floats, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.translate import column
from formulations.solver.compile.vectorised import Vectorised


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

    @cached_property
    def _checks(self) -> Vectorised:
        """The outputs after the components. They cost far less than those before."""
        compiled = self.compiled
        terms = ca.vertsplit(compiled.outputs)[len(self.results) + len(self.components) :]
        parts = terms[: len(self.limits)], terms[len(self.limits) :]
        return Vectorised([compiled.x, compiled.data], [column(part) for part in parts])

    def columns(self, x: Floats, data: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The results and the cost components at each point."""
        return self.named(self.compiled.report(x, data)[0])

    def named(self, reported: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        first, count = len(self.results), len(self.components)
        return (
            dict(zip(self.results, reported.T[:first], strict=True)),
            dict(zip(self.components, reported.T[first : first + count], strict=True)),
        )

    def on_limits(self, x: Floats, data: Floats) -> Mask:
        """For each of `limits` and each point, whether the point lies on it."""
        return self._checks(x, data)[0].T > 1 - 1e-6

    def ranges(self, x: Floats, data: Floats) -> dict[str, Floats]:
        """For each decision: its value at each point, its lower bound, and its upper bound."""
        table = self._checks(x, data)[1].T.reshape(-1, 3, len(x))
        return dict(zip(self.decisions, table, strict=True))
