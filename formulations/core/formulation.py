"""A model compiled once, for every item that uses the same features."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Param

from formulations.core.block import fill_block
from formulations.core.model import Item
from formulations.solver.compiled_case import CompiledCase
from formulations.solver.evaluation import Array, Vectorised
from formulations.solver.optimize import QUICK, THOROUGH
from formulations.solver.program import Program
from formulations.solver.translate import column

SHORTEST, LONGEST = -2, -1
"""The columns of a family's data that hold the search limits."""

_REMEMBERED = 64
_compiled: dict[Hashable, list[Formulation]] = {}


def _shape_and_numbers(item: Item) -> tuple[Hashable, list[float]]:
    """What decides the form of the formulas, and the numbers that only fill them in."""
    shape: list[Hashable] = [item.model]
    numbers: list[float] = []
    for parameter in item.model.parameters:
        given = item.values[parameter.name]
        if isinstance(given, tuple):
            shape.append(len(given))
            numbers += given
        elif callable(given):
            # A function's closure may have changed since it was compiled.
            shape.append((given, *(float(given(item.limits[1] * x)) for x in (0.01, 0.3, 0.9))))
        elif given is None or not parameter.is_numeric or (parameter.switch and given == 0):
            shape.append(given)
        else:
            shape.append(float)
            numbers.append(given)
    return tuple(shape), [*numbers, *item.limits]


@dataclass(frozen=True, eq=False)
class NamedCase:
    """A compiled case, with the names of its variables, results and cost components."""

    compiled: CompiledCase
    variables: list[str]
    results: list[str]
    components: list[str]

    def columns(self, x: Array, data: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """The results and the cost components at each point."""
        table = self.compiled.report(x, data)[0].T
        split = len(self.results)
        return (
            dict(zip(self.results, table[:split], strict=True)),
            dict(zip(self.components, table[split:], strict=True)),
        )


class Formulation:
    """The Pyomo model of items like `sample`, with their numbers as mutable Params."""

    def __init__(
        self, sample: Item, nodes: int, paths: Iterable[tuple[int, ...]] | None = None
    ) -> None:
        self.sample, self.model, self.nodes = sample, sample.model, nodes
        self.block = block = ConcreteModel(sample.model.name)
        _, numbers = _shape_and_numbers(sample)
        block.datum = Param(range(len(numbers)), initialize=dict(enumerate(numbers)), mutable=True)
        self.terms = self._terms(iter(block.datum.values()))
        self.regions = fill_block(
            block, self.model, self.terms, nodes, settle_data=True, paths=paths
        )
        *_, shortest, longest = block.datum.values()
        block.searched = Constraint(expr=(shortest, block.cycle, longest))
        self.maximize_profit = self.regions[0].returned.maximize_profit
        self.program = Program(block, list(block.datum.values()))
        self.objective = self.program.translate(
            -block.profit if self.maximize_profit else block.cost
        )
        # A user's own function of time may give the cost any number of valleys.
        is_tame = self.model.few_valleys and not any(map(callable, sample.values.values()))
        self.sampling = QUICK if is_tame else THOROUGH
        self._cases: dict[int, NamedCase] = {}
        self._finer_cases: dict[int, NamedCase] = {}

    def _terms(self, data: Iterator[Any]) -> dict[str, Any]:
        terms = dict(self.sample.values)
        for parameter in self.model.parameters:
            given = terms[parameter.name]
            if isinstance(given, tuple):
                terms[parameter.name] = tuple(next(data) for _ in given)
            elif parameter.is_numeric and not (given is None or callable(given)):
                terms[parameter.name] = 0 if parameter.switch and given == 0 else next(data)
        return terms

    @cached_property
    def _guards(self) -> tuple[Vectorised, Array]:
        translate = self.program.translate
        orders = [order for region in self.regions for order in region.guards]
        orders = list({(id(o.low), id(o.high), o.strict): o for o in orders}.values())
        gaps = column([translate(order.high) - translate(order.low) for order in orders])
        return Vectorised([translate.parameters], [gaps]), np.array([o.strict for o in orders])

    def fits(self, data: Array) -> Array:
        """Whether each item's data stand in the order that the regions were derived for."""
        function, strict = self._guards
        (gaps,) = function(data)
        return np.all(np.where(strict, gaps > 0, gaps >= 0), axis=1)

    def case(self, index: int) -> NamedCase:
        if index not in self._cases:
            self._cases[index] = self.compile_case(index)
        return self._cases[index]

    @property
    def cases(self) -> list[NamedCase]:
        return [self.case(index) for index in range(len(self.regions))]

    def compile_case(self, index: int, **overrides: Any) -> NamedCase:
        region, block, translate = self.regions[index], self.block, self.program.translate
        disjunct, structure = block.case[region.name], self.program.structure
        selection = next(s for s in structure.branches(structure.root) if s.taken[0] is disjunct)
        results = ["cycle", *(variable.local_name for variable, _ in region.definitions)]
        results += [name for name in region.returned.outputs if name not in results]
        outputs = [*map(block.component, results), *disjunct.amount.values()]
        compiled = self.program.compile(
            selection,
            **{"objective": self.objective, "outputs": list(map(translate, outputs))} | overrides,
        )
        variables = [translate.variables[position].local_name for position in compiled.free]
        return NamedCase(compiled, variables, results, list(disjunct.amount))

    def finer_case(self, index: int) -> NamedCase:
        """One case with half as many nodes again, to check the quadrature against."""
        if index not in self._finer_cases:
            alone = Formulation(self.sample, self.nodes * 3 // 2, [self.regions[index].path])
            self._finer_cases[index] = alone.case(0)
        return self._finer_cases[index]


@dataclass(frozen=True, eq=False)
class Family:
    """Items that share a formulation. `positions` are their places in the caller's list."""

    formulation: Formulation
    positions: list[int]
    items: list[Item]
    data: Array

    def take(self, which: Sequence[int] | Array) -> Family:
        positions, items = [self.positions[i] for i in which], [self.items[i] for i in which]
        return Family(self.formulation, positions, items, self.data[list(which)])


def families(items: Sequence[Item], refinements: int = 0) -> Iterator[Family]:
    """Group `items` by formulation, compiling those not seen before."""
    by_shape: dict[Hashable, list[tuple[int, list[float]]]] = defaultdict(list)
    for position, item in enumerate(items):
        shape, numbers = _shape_and_numbers(item)
        by_shape[shape].append((position, numbers))
    for shape, members in by_shape.items():
        positions = np.array([position for position, _ in members])
        data = np.array([numbers for _, numbers in members], dtype=float)
        known = _compiled[shape, refinements] = _compiled.pop((shape, refinements), [])
        if len(_compiled) > _REMEMBERED:
            del _compiled[next(iter(_compiled))]
        while len(positions):
            formulation = next((f for f in known if f.fits(data[:1])[0]), None)
            if formulation is None:
                sample = items[positions[0]]
                known.append(formulation := Formulation(sample, sample.model.nodes << refinements))
            fit = formulation.fits(data)
            fit[0] = True
            chosen = positions[fit].tolist()
            yield Family(formulation, chosen, [items[i] for i in chosen], data[fit])
            positions, data = positions[~fit], data[~fit]
