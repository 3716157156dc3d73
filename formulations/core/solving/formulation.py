"""A model compiled once, for every item that uses the same features."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import ConcreteModel, Constraint, Param
from pyomo.core.base.param import ParamData
from pyomo.core.expr import EqualityExpression

from formulations.arrays import Floats, Indices, Mask
from formulations.core.definition.formulas import fill_block, results_of, run_formulas
from formulations.core.definition.model import Item, Outcome, parts_of
from formulations.core.solving.named_case import NamedCase
from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.disjuncts import variables_on
from formulations.modeling.expressions import is_data
from formulations.modeling.quadrature import Quadrature
from formulations.modeling.regions import QUESTION_AT_NODES, Region, derive_regions
from formulations.modeling.wording import read_conditions
from formulations.parameters.parameter import Kind
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.translate import Translator, column
from formulations.solver.compile.vectorised import Vectorised
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.stacking.jobs import QUICK, THOROUGH, Sampling
from formulations.solver.tolerances import FEASIBILITY, SIZE_OF_ZERO, beats

_REMEMBERED = 64
_compiled: dict[Hashable, list[Formulation]] = {}


def _data_of(item: Item) -> dict[str, Any]:
    """The parameters that only fill the formulas in: each a number, or a tuple of them."""
    values = item.values
    return {
        name: given
        for name, is_switch in item.model._numeric_parameters
        if not ((given := values[name]) is None or callable(given) or (is_switch and given == 0))
    }


def _shape_and_numbers(item: Item) -> tuple[Hashable, list[float]]:
    """What decides the form of the formulas, and the numbers that fill them in."""
    model, data = item.model, _data_of(item)
    shape = {name: item.values[name] for name in model._shaping_parameters}
    numbers: list[float] = []
    for name, given in data.items():
        is_list = isinstance(given, tuple)
        shape[name] = (float, len(given)) if is_list else float
        numbers += given if is_list else (given,)
    # A function's closure may have changed since it was compiled.
    probes = [
        float(given(item.limits[1] * share))
        for given in shape.values()
        if given is not float and callable(given)
        for share in (0.01, 0.3, 0.9)
    ]
    return (model, item.nodes, *shape.values(), *probes), numbers


class Formulation:
    """The Pyomo model of items like `sample`, with their numbers as mutable Params."""

    @one_at_a_time()
    def __init__(self, sample: Item) -> None:
        self.sample, self.model, self.nodes = sample, sample.model, sample.nodes
        self.block = block = ConcreteModel(sample.model.name)
        _, numbers = _shape_and_numbers(sample)
        block.datum = Param(range(len(numbers)), initialize=dict(enumerate(numbers)), mutable=True)
        block.shortest, block.longest = (Param(initialize=x, mutable=True) for x in sample.limits)
        self.terms = self._terms(iter(block.datum.values()))
        self.regions = fill_block(block, self.model, self.terms, self.nodes, settle_data=True)
        block.searched = Constraint(expr=(block.shortest, block.cycle, block.longest))
        self.maximize_profit = self.regions[0].returned.maximize_profit
        self.cycle_follows = (
            self.model.decides == "rule" and self.regions[0].returned.cycle is not None
        )
        self._params = [*block.datum.values(), block.shortest, block.longest]
        self.compiled = CompiledModel(block, self._params)
        self.objective = self.compiled.translate(
            -block.profit if self.maximize_profit else block.cost
        )
        self._cases: dict[int, NamedCase] = {}
        self._assumed: dict[int, Vectorised] = {}
        self._finer: dict[int, Vectorised] = {}

    @cached_property
    def sampling(self) -> Sampling:
        # A user's own function of time may give the cost any number of valleys.
        is_tame = self.model.few_valleys and not any(map(callable, self.sample.values.values()))
        # Who chooses a price can sell next to nothing. That loses money, but perhaps less.
        may_price_out = self.maximize_profit and Kind.NUMBER in self.decisions.values()
        return replace(
            QUICK if is_tame else THOROUGH,
            follows_counts=is_tame and self.model.decides == "rule",
            blind_above=0 if may_price_out else np.inf,
        )

    def _terms(self, params: Iterator[ParamData]) -> dict[str, Any]:
        terms = dict(self.sample.values)
        terms |= {p.name: 0 for p in self.model.parameters if p.switch and terms[p.name] == 0}
        for name, given in _data_of(self.sample).items():
            own = tuple(next(params) for _ in parts_of(given))
            terms[name] = own if isinstance(given, tuple) else own[0]
        return terms

    @cached_property
    def decisions(self) -> dict[str, Kind]:
        """Those of the `declared` that can be moved alone, as no equality may tie them."""
        tied = {
            d.variable.local_name
            for r in self.regions
            for d in r.decisions
            if sum(isinstance(c, EqualityExpression) for c in r.constraints)
            > sum(other.is_implied for other in r.decisions) + self.cycle_follows
        } - set(self.model.decisions)
        return {name: kind for name, kind in self.declared.items() if name not in tied}

    @cached_property
    def declared(self) -> dict[str, Kind]:
        """What is chosen besides the cycle. A time is one that is named or bounded as a time."""
        kinds: dict[str, Kind] = {}
        for region in self.regions:
            times = [self.block.cycle]
            for d in region.decisions:
                name = d.variable.local_name
                is_time = name.endswith("_time") or any(d.upper is time for time in times)
                times += [d.variable] * is_time
                if name in self.model.decisions or not d.is_implied:
                    kinds[name] = (
                        Kind.COUNT if d.is_integer else Kind.DURATION if is_time else Kind.NUMBER
                    )
        return kinds

    @cached_property
    def _guards(self) -> tuple[Vectorised, Mask]:
        translate = self.compiled.translate
        orders = [order for region in self.regions for order in region.guards]
        orders = list({(id(o.low), id(o.high), o.strict): o for o in orders}.values())
        gaps = column([translate(order.high) - translate(order.low) for order in orders])
        return Vectorised([translate.parameters], [gaps]), np.array([o.strict for o in orders])

    def fits(self, data: Floats) -> Mask:
        """Whether each item's data stand in the order that the regions were derived for."""
        function, strict = self._guards
        (gaps,) = function(data)
        return np.all(np.where(strict, gaps > 0, gaps >= 0), axis=1)

    def case(self, index: int) -> NamedCase:
        if index not in self._cases:
            self._cases[index] = self._compile_case(index)
        return self._cases[index]

    @property
    def cases(self) -> list[NamedCase]:
        return [self.case(index) for index in range(len(self.regions))]

    def _compile_case(self, index: int) -> NamedCase:
        region, block, translate = self.regions[index], self.block, self.compiled.translate
        disjunct = block.case[region.name]
        combination = self.compiled.disjunctions.only(disjunct)
        results = ["cycle", *(variable.local_name for variable, _ in region.definitions)]
        chosen = {d.variable.local_name: d for d in region.decisions if not d.is_implied}
        # A schedule's outputs keep their order: each time beside its lot.
        results[3:3] = region.returned.outputs if self.model.decides == "schedule" else ()
        results = list(dict.fromkeys([*results, *region.returned.outputs, *chosen]))
        outputs = [
            *map(block.component, results),
            *disjunct.amount.values(),
            *(limit.term / limit.upper for limit in region.search_limits),
            *(term for d in chosen.values() for term in (d.variable, d.lower, d.upper)),
        ]
        compiled = self.compiled.compile(
            combination, self.objective, outputs=list(map(translate, outputs))
        )
        compiled.first_is_implied = self.cycle_follows
        variables = [translate.variables[position].local_name for position in compiled.free]
        integers = [d.variable.local_name for d in region.decisions if d.is_integer]
        limits = [limit.meaning for limit in region.search_limits]
        lot = translate(region.returned.order_quantity)
        lot_limits = {
            row: (translate(limit), sign)
            for row in compiled.rows
            for sign, (term, limit) in ((1, row.sides), (-1, row.sides[::-1]))
            if row.constraint is not None and is_data(limit) and translate(term) is lot
        }
        components = list(disjunct.amount)
        return NamedCase(
            compiled, variables, results, components, limits, list(chosen), integers, lot_limits
        )

    def broken_assumption(self, index: int, x: Floats, data: Floats) -> str | None:
        """The first thing that the case assumes, and that is false at one of these points."""
        region, case = self.regions[index], self.case(index).compiled
        if index not in self._assumed:
            translate = self.compiled.translate
            sides = [
                column([translate(getattr(o, s)) for o in region.assumptions])
                for s in ("low", "high")
            ]
            sides = [
                ca.substitute(side, translate.vector(list(case.defining)), case.defined)
                for side in sides
            ]
            self._assumed[index] = Vectorised([case.x, case.data], sides)
        low, high = self._assumed[index](x, data)
        is_broken = np.any(beats(high, low, FEASIBILITY, least_size=SIZE_OF_ZERO), axis=0)
        broken = list(compress(region.assumptions, is_broken))
        return read_conditions(broken[:1], region._names)[0] if broken else None

    def rerun(
        self,
        rule: Quadrature,
        paths: Sequence[tuple[int, ...]] | None = None,
        any_data: bool = False,
    ) -> list[Region[tuple[Case, Outcome]]]:
        """The formulas on the block's own variables, with another rule for their integrals."""
        return derive_regions(
            lambda case: (case, run_formulas(self.model, self.terms, self.block.cycle, case, rule)),
            variables=variables_on(self.block),
            settle_data=not any_data,
            paths=paths,
        )

    def with_finer_rule(self, indices: Sequence[int]) -> list[Vectorised]:
        """For these cases, the cost and the order quantity with half as many nodes again.

        Each is a function of the case's variables, of those that it defines, and of the data.
        """
        if missing := sorted(set(indices) - self._finer.keys()):
            paths = [self.regions[index].path for index in missing]
            # Of a user's model all are derived again, to see that the rule makes none of them.
            asked = paths if self.model.few_valleys else [region.path for region in self.regions]
            found = {r.path: r for r in self.rerun(Quadrature(self.nodes * 3 // 2), asked)}
            if found.keys() != set(asked):
                raise InputError(QUESTION_AT_NODES)
            regions = [found[path] for path in paths]
            translate, variables = Translator(self._params), self.compiled.translate.variables
            for index, region in zip(missing, regions, strict=True):
                own = self.case(index).compiled
                inputs = [
                    translate.vector([translate.position(variables[i]) for i in positions])
                    for positions in (own.free, own.defining)
                ]
                results = results_of(region.returned[1])
                outputs = [translate(results[name]) for name in ("cost", "order_quantity")]
                self._finer[index] = Vectorised([*inputs, translate.parameters], outputs)
        return [self._finer[index] for index in indices]


@dataclass(frozen=True, eq=False)
class Family:
    """Items of one formulation, that hold the same decisions, and all or none keep to whole cycles.

    `positions` are their places in the caller's list. `numbers` holds each item's parameters,
    and `shortest` and `longest` its search limits.
    """

    formulation: Formulation
    positions: list[int]
    items: list[Item]
    numbers: Floats
    shortest: Floats
    longest: Floats

    @cached_property
    def data(self) -> Floats:
        """Each item's values of the formulation's Params."""
        return np.column_stack([self.numbers, self.shortest, self.longest])

    @cached_property
    def held(self) -> dict[str, Floats]:
        """Each item's value of the decisions that they hold."""
        names = self.items[0].held if self.items else ()
        return {name: np.array([item.held[name] for item in self.items]) for name in names}

    def take(self, which: Indices) -> Family:
        positions, items = [self.positions[i] for i in which], [self.items[i] for i in which]
        arrays = (self.numbers, self.shortest, self.longest)
        return Family(self.formulation, positions, items, *(array[which] for array in arrays))


def families(items: Sequence[Item]) -> Iterator[Family]:
    """Group `items` by formulation, compiling those not seen before."""
    by_shape: dict[tuple[Hashable, ...], list[tuple[int, list[float]]]] = defaultdict(list)
    for position, item in enumerate(items):
        shape, numbers = _shape_and_numbers(item)
        by_shape[shape, item.lattice is None, *item.held].append((position, numbers))
    for (shape, *_), members in by_shape.items():
        positions = np.array([position for position, _ in members])
        table = np.array([numbers for _, numbers in members], dtype=float)
        limits = np.array([items[position].limits for position in positions], dtype=float)
        known = _compiled[shape] = _compiled.pop(shape, [])
        if len(_compiled) > _REMEMBERED:
            del _compiled[next(iter(_compiled))]
        while len(positions):
            data = np.hstack([table, limits])
            formulation = next((f for f in known if f.fits(data[:1])[0]), None)
            if formulation is None:
                known.append(formulation := Formulation(items[positions[0]]))
            fit = formulation.fits(data)
            fit[0] = True
            chosen = positions[fit].tolist()
            yield Family(
                formulation, chosen, [items[i] for i in chosen], table[fit], *limits[fit].T
            )
            positions, table, limits = positions[~fit], table[~fit], limits[~fit]
