"""Read the solver's arrays into one result for each case of each item."""

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.core.definition.case_names import case_name
from formulations.core.definition.model import Item
from formulations.core.result import CaseResult, Status
from formulations.core.solving.formulation import Family
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.tolerances import ACTIVE, ROUNDING


def case_results(
    family: Family, index: int, minima: Minima, wanted: Indices
) -> dict[int, CaseResult]:
    """The results of case `index`, for the items at the positions `wanted`."""
    region, case = family.formulation.regions[index], family.formulation.case(index)
    solved = wanted[minima.status[wanted] == Verdict.SOLVED]
    table = {}
    for i in np.setdiff1d(wanted, solved).tolist():
        is_empty = minima.status[i] in (Verdict.EMPTY, Verdict.PRUNED)
        name = case_name(region.name, family.items[i].values)
        table[i] = CaseResult(name, region.condition, Status.EMPTY if is_empty else Status.FAILED)
    if not solved.size:
        return table

    x, data = minima.x[solved], family.data[solved]
    results, components = (_rows(columns, len(x)) for columns in case.columns(x, data))
    own_bounds = _own_bounds(family, index, data)
    on_own_limit = np.any(case.on_limits(x, data), axis=0)
    for row, i in enumerate(solved.tolist()):
        item, outputs = family.items[i], results[row]
        cycle, quantity, cost = map(outputs.pop, ("cycle", "order_quantity", "cost"))
        lattice = item.lattice
        for name in outputs.keys() & {*case.integers, lattice and lattice.name}:
            outputs[name] = round(outputs[name])
        on_limit = on_own_limit[row] or limit_reached(item, cycle, own_bounds[row]) is not None
        table[i] = CaseResult(
            case_name(region.name, item.values),
            region.condition,
            Status.AT_LIMIT if on_limit else Status.OPTIMAL,
            cycle,
            quantity,
            cost,
            outputs,
            components[row],
            dict(zip(case.variables, x[row].tolist(), strict=True)),
        )
    return table


def _rows(columns: dict[str, Floats], count: int) -> list[dict[str, float]]:
    # Adding zero turns -0.0 into 0.0.
    rows = (np.reshape(list(columns.values()), (-1, count)).T + 0.0).tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _own_bounds(family: Family, index: int, data: Floats) -> list[float]:
    """The longest cycle that the model itself allows."""
    compiled, searched = family.formulation.case(index).compiled, family.formulation.block.searched
    own = [
        bound.variable == 0
        and bound.slope > 0
        and not bound.row.border
        and bound.row.constraint is not searched
        for bound in compiled.bounds
    ]
    return list(compiled.limits(data)[0][:, own].min(axis=1, initial=np.inf))


def limit_reached(item: Item, cycle: float, own_bound: float = np.inf) -> int | None:
    """0 if only the shortest cycle searched stops the policy, 1 if the longest does."""
    if item.held.keys() & {"cycle", "orders"}:
        return None
    shorter, longer = cycle * (1 - ACTIVE), cycle * (1 + ACTIVE)
    if lattice := item.lattice:
        near = lattice.cycles_near(cycle)
        shorter, longer = min(near) * (1 + ROUNDING), max(near) * (1 - ROUNDING)
    if shorter < item.limits[0]:
        return 0
    return 1 if item.limits[1] < longer <= own_bound else None
