"""Build a model as a block for someone else's Pyomo model."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Block, Constraint, ConstraintList, Expression, PositiveIntegers, Var, value
from pyomo.core.base.block import BlockData

from formulations.core.definition.case_names import case_name
from formulations.core.definition.formulas import fill_block
from formulations.core.definition.model import Item, Model, Outcome, parts_of
from formulations.core.definition.search_limits import WholeCycles
from formulations.core.embedding.abbreviations import abbreviate
from formulations.core.embedding.big_m import bound_ports
from formulations.core.result import Result, gross_cost
from formulations.core.solving.objective_grid import best_along
from formulations.core.solving.solve import solve_items
from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_data
from formulations.modeling.marks import Branch, Derived, SearchLimits, mark
from formulations.modeling.ordering import identity
from formulations.modeling.regions import Region
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.tolerances import ROUNDING

_MORE_ROOM = 30
_TOLERATED_LOSS = 5
"""The bounds of the cycle stop where the cost is this many times its own size above the best."""


@one_at_a_time()
def build_block(model: Model, given: Mapping[str, Any], nodes: int | None) -> BlockData:
    item = model.item(given, hosted=True)
    samples = solve_items(list(_plain_items(item)))
    if not samples:
        raise InputError(
            f"no values of {', '.join(item.hosted)} within their bounds are valid; "
            "give the host's variables bounds or starting values that the model accepts"
        )
    block = Block(concrete=True)
    nodes = nodes or max(sample.solver.nodes for sample in samples)
    regions = fill_block(
        block, model, item.values, nodes, rename=lambda n: case_name(n, item.values)
    )
    limits = _limit_cycle(block, item, samples)
    for_profit = regions[0].returned.maximize_profit
    block.to_minimize = Expression(expr=-block.profit if for_profit else block.cost)
    _keep_assumptions(block, item, regions)
    bound_ports(block, regions, None if item.hosted else samples[0])
    if lattice := item.lattice:
        plain = [sample.item.lattice or lattice for sample in samples]
        keep_whole(block, lattice, [each.count_of(cycle) for each in plain for cycle in limits])
    _start_at(block, samples[0])
    abbreviate(block)
    return block


def _plain_items(item: Item) -> Iterator[Item]:
    """The item with its host's components at their middle, lowest and highest values."""
    for share in (0.5, 0.0, 1.0, 0.02, 0.98) if item.hosted else (0.5,):
        plain = {name: _sample(item.values[name], share) for name in item.hosted}
        with suppress(InputError):
            yield item.changed(plain)


def _sample(term: Expr, share: float) -> Any:
    if isinstance(term, tuple):
        return tuple(_sample(part, share) for part in term)
    if is_data(term):
        return value(term)
    lower, upper = compute_bounds_on_expr(term)
    if lower is not None and upper is not None:
        return lower + share * (upper - lower)
    known = (value(term, exception=False), upper, lower or None, 1.0)
    return next(number for number in known if number is not None)


def _limit_cycle(block: BlockData, item: Item, samples: list[Result]) -> tuple[float, float]:
    """The search limits are a constraint. The bounds are narrower, for big-M's sake only."""
    is_given = [item.values.get(name) is not None for name in item.model.search.limit_names]
    limits = _hull([s.item.limits if is_given[1] else _roomy_limits(s) for s in samples])
    block.searched = Constraint(expr=(limits[0], block.cycle, limits[1]))
    invented = (None if given else limit for given, limit in zip(is_given, limits, strict=True))
    mark(block, block.searched, SearchLimits(*invented))

    # A mutable Param may be changed at any time, so nothing can be ruled out from its value now.
    may_change = any(is_data(part) for name in item.hosted for part in parts_of(item.values[name]))
    narrow = _hull([s.item.limits if may_change else _worthwhile_cycles(s) for s in samples])
    block.cycle.bounds = tuple(limits[i] if is_given[i] else narrow[i] for i in (0, 1))
    mark(block, block.cycle, Derived(*block.cycle.bounds))
    return limits


def _start_at(block: BlockData, optimum: Result) -> None:
    """The item's own best policy is a feasible start for whichever solver comes next."""
    for case in optimum.cases:
        if case.case == optimum.case:
            for name, number in (case.to_dict() | case.point).items():
                if isinstance(block.component(name), Var):
                    block.component(name).set_value(number, skip_validation=True)
    if optimum.case in block.case:
        for name, disjunct in block.case.items():
            disjunct.indicator_var.set_value(name == optimum.case)


def _hull(ranges: list[tuple[float, float]]) -> tuple[float, float]:
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def keep_whole(
    block: BlockData, lattice: WholeCycles, counts: list[float], name: str = "whole"
) -> None:
    bounds = (
        max(math.ceil(min(counts) * (1 - ROUNDING)), 1),
        math.floor(max(counts) * (1 + ROUNDING)),
    )
    count = Var(within=PositiveIntegers, bounds=bounds, doc=f"the number of {lattice.name}")
    block.add_component(name, count)
    block.is_whole = Constraint(expr=lattice.count_of(block.cycle) == count)
    mark(block, count, Branch())


def _roomy_limits(result: Result) -> tuple[float, float]:
    """A host may have its own reasons for long cycles, so go on while the cost only gets worse."""
    shortest, longest = result.item.limits
    cycles = longest * np.geomspace(1, _MORE_ROOM, 8)
    values = best_along(result, {"cycle": cycles})
    is_sane = (np.diff(values) > 0) & (values[1:] < values[0] + 1e6 * gross_cost(result))
    return shortest, float(cycles[np.cumprod(is_sane).sum() if result.status == "optimal" else 0])


def _worthwhile_cycles(result: Result) -> tuple[float, float]:
    """Narrow limits keep big-M constants small enough for other solvers."""
    limits = result.item.limits
    if result.cycle is None:
        return limits
    cycles = np.union1d(np.geomspace(*limits, 40), [result.cycle])
    best = best_along(result, {"cycle": cycles})
    worthwhile = np.flatnonzero(best <= np.nanmin(best) + _TOLERATED_LOSS * gross_cost(result))
    return float(cycles[max(worthwhile[0] - 1, 0)]), float(
        cycles[min(worthwhile[-1] + 1, len(cycles) - 1)]
    )


def _keep_assumptions(block: BlockData, item: Item, regions: list[Region[Outcome]]) -> None:
    """What validation checks of a number becomes a constraint on a host's component."""
    block.valid_inputs = ConstraintList()
    orders = {
        (identity(order.low), identity(order.high)): (order.low, order.high)
        for region in regions
        for order in region.assumptions
        if order.high is not block.cycle
    }
    for name in item.hosted:
        parameter, term = item.model.schema.parameters[name], item.values[name]
        lowest = parameter.at_least if parameter.above is None else parameter.above
        highest = parameter.at_most if parameter.below is None else parameter.below
        for part in parts_of(term):
            for low, high in ((lowest, part), (part, highest)):
                if low is not None and high is not None:
                    orders[identity(low), identity(high)] = (low, high)
    for low, high in orders.values():
        _, most = compute_bounds_on_expr(low - high)
        may_fail = is_data(low - high) or most is None or most > 0
        if may_fail and (condition := low <= high) is not True:
            block.valid_inputs.add(condition)
