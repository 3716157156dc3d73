"""Write the stack of a GDP model's cases as a plain Pyomo NLP, which any NLP solver can take."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyomo.core import Block, Constraint, Expression, Objective, Param, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr.visitor import ExpressionReplacementVisitor

from formulations.errors import UnsupportedModelError
from formulations.modeling.expressions import Expr, is_number
from formulations.modeling.marks import Abbreviation, mark
from formulations.solver.casewise.options import Options
from formulations.solver.casewise.solve import minimand_of, objective_of, refuse_wrongly_fixed
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.proof.prove import Proof
from formulations.solver.search.branch_and_bound import SHORT_CHECK
from formulations.solver.search.nodes import NO_DATA, Node, NodeSolve
from formulations.solver.stacking.copies import Copies, least_scale_within
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.minima import Verdict
from formulations.solver.stacking.minimize import find_starts, minimize

_OBJECTIVE_VARIATION = 100
"""Far above a stock IPOPT's first barrier parameter, 0.1, so that no start leaves its valley."""

_LONGEST_UNNAMED = 500
"""In operations. The integrals of a small rule stay in place, to be read."""

_ORDINARY_SIZES = (0.1, 10)
"""A variable of another size is scaled, as IPOPT's tolerances and first steps are absolute."""


@one_at_a_time()
@np.errstate(all="ignore")
def write_stack(model: BlockData, stack: BlockData, max_stack: int | None = None) -> BlockData:
    """Fill `stack` with the cases of `model`, which stays as it is."""
    objective, most = objective_of(model), Options.read({"max_stack": max_stack}).max_stack
    refuse_wrongly_fixed(model)
    compiled = CompiledModel(model)
    disjunctions, minimand = compiled.disjunctions, minimand_of(compiled, objective)
    if disjunctions.count(disjunctions.root) > most:
        raise UnsupportedModelError(
            f"the model has more combinations of cases than max_stack ({most}): raise that"
        )
    combinations = list(disjunctions.combinations(disjunctions.root))
    cases = [NodeSolve.of(Node(combination), compiled, minimand) for combination in combinations]
    starts = dict(zip(_names(combinations), map(_feasible_start, cases), strict=True))
    stacked = {name: start for name, start in starts.items() if start is not None}
    if not stacked:
        raise UnsupportedModelError("no case has a feasible point, so there is nothing to stack")

    stack.case = Block(list(starts))
    stack.case_objective = Expression(list(stacked), doc="the model's objective in each case")
    for name in starts.keys() - stacked.keys():
        stack.case[name].deactivate()
    for name, start in stacked.items():
        copy = _write_case(stack.case[name], compiled, start)
        stack.case_objective[name] = 0 if objective is None else copy(objective.expr)
    sense = 1 if objective is None or objective.is_minimizing() else -1
    weights = {
        name: sense * _power_of_ten(_OBJECTIVE_VARIATION / start.objective_scale[0])
        for name, start in stacked.items()
    }
    stack.weight = Param(list(stacked), initialize=weights, doc="scales each case's objective")
    stack.total = Objective(expr=sum(w * stack.case_objective[n] for n, w in weights.items()))
    _warn_of_relaxed(compiled, list(stacked.values()))
    return stack


def _names(combinations: Sequence[Combination]) -> list[str]:
    """The disjuncts' own labels where those tell the cases apart, and else their full names."""
    chosen = [(*combination.taken, *combination.raised) for combination in combinations]
    labels = [own[0].index() if len(own) == 1 else None for own in chosen]
    if all(isinstance(label, str) for label in labels) and len(set(labels)) == len(labels):
        return list(map(str, labels))
    return [" & ".join(disjunct.name for disjunct in own) or "only case" for own in chosen]


def _feasible_start(case: NodeSolve) -> Copies | None:
    """The scan's best point in the case. Only where the scan has none is the case solved here."""
    job, ipopt = replace(case.job, lattices=()), Ipopt()
    _, starts = find_starts([job], ipopt)
    samples = [group.take(np.array([i])) for _, group in starts for i in range(len(group))]
    if inside := [sample for sample in samples if sample.is_feasible()[0] and sample.is_finite[0]]:
        return min(inside, key=lambda sample: sample.objective[0])

    (minima,) = minimize([job], ipopt)
    if minima.status[0] == Verdict.UNDEFINED:
        case.domain.enter(job, minima, ipopt)
    if np.isinf(minima.best_known[0]):
        bound = Proof([job], [minima], ipopt, SHORT_CHECK).bounds().item()
        if bound < np.inf and np.isinf(minima.best_known[0]):
            warnings.warn(
                f"{job.case.combination.name} is left out of the stack: no point was found in it, "
                "but that it is empty could not be proved.",
                stacklevel=1,
            )
    x = minima.x if minima.status[0] == Verdict.SOLVED else minima.unconverged_x
    return replace(job, initial=x).copies() if np.isfinite(minima.best_known[0]) else None


class _Copier(ExpressionReplacementVisitor):  # type: ignore[misc]
    """Copies an expression onto a case's own variables. Any other leaf becomes its number.

    Writers repeat a shared term wherever it is used unless it has a name, so a long one gets one.
    """

    def __init__(self, copies: dict[int, Expr], block: BlockData) -> None:
        super().__init__(copies, remove_named_expressions=True)
        self._block, self._sizes = block, dict[int, int]()

    def exitNode(self, node: Expr, data: Expr) -> Expr:
        copy = super().exitNode(node, data)
        size = 1 + sum(self._sizes.get(id(arg), 1) for arg in node.args)
        if size > _LONGEST_UNNAMED and not is_number(copy):
            copy, size = _add(self._block, f"term_{len(self._sizes)}", Expression(expr=copy)), 1
        self.substitute[id(node)], self._sizes[id(node)] = copy, size
        return copy

    def beforeChild(self, node: Expr, child: Expr, position: int) -> tuple[bool, Expr]:
        if is_number(child) or id(child) in self.substitute or child.is_expression_type():
            return super().beforeChild(node, child, position)
        # A free variable that is not the case's own cancels out, so any value will do.
        return False, child() if child.is_fixed() else 1


def _write_case(block: BlockData, compiled: CompiledModel, start: Copies) -> _Copier:
    """Constraints on one variable become its bounds, and definitions become Expressions."""
    case, variables = start.case, compiled.translate.variables
    copies: dict[int, Expr] = {
        id(variables[i]): x for i, x in compiled.indicator_values(case.combination).items()
    }
    box = case.box(NO_DATA, margin=0)
    sizes = np.maximum(np.abs(start.x), least_scale_within(box.lower, box.upper))
    for k, i in enumerate(case.free):
        numbers = (float(array[0, k]) for array in (start.x, box.lower, box.upper, sizes))
        copies[id(variables[i])] = _add_variable(block, variables[i].name, *numbers)
    copy = _Copier(copies, block).walk_expression

    for i, row in case.defining.items():
        if compiled.is_abbreviation(row.constraint):
            term, name = copy(row.sides[1]), variables[i].name
            own = copies[id(variables[i])] = _add(block, name, Var(initialize=value(term)))
            mark(block, _add(block, f"{name}_is", Constraint(expr=own == term)), Abbreviation())
    for i, row in case.defining.items():
        if id(variables[i]) not in copies:
            term = copy(next(side for side in row.sides if side is not variables[i]))
            copies[id(variables[i])] = _add(block, variables[i].name, Expression(expr=term))
    for row, scale in zip(case.general, start.row_scale[0].tolist(), strict=True):
        if not row.is_domain:
            low, high = row.sides
            excess = _power_of_ten(1 / scale) * (copy(low) - copy(high))
            bounded = low if is_number(high) else high
            name = f"{bounded.name}_bound" if row.constraint is None else row.constraint.name
            _add(block, name, Constraint(expr=excess == 0 if row.is_equality else excess <= 0))
    return copy


def _add_variable(
    block: BlockData, name: str, x: float, lower: float, upper: float, size: float
) -> Expr:
    if _ORDINARY_SIZES[0] <= size <= _ORDINARY_SIZES[1]:
        return _add(block, name, Var(initialize=x, bounds=(lower, upper)))
    unit = _power_of_ten(size)
    scaled = Var(initialize=x / unit, bounds=(lower / unit, upper / unit))
    return _add(block, name, Expression(expr=unit * _add(block, f"{name}_in_{unit:g}s", scaled)))


def _add(block: BlockData, name: str, component: Expr) -> Expr:
    """A range is two constraints of one name."""
    while hasattr(block, name):
        name += "_"
    block.add_component(name, component)
    return component


def _power_of_ten(size: float) -> float:
    return 10.0 ** round(math.log10(size))


def _warn_of_relaxed(compiled: CompiledModel, starts: Sequence[Copies]) -> None:
    variables = (compiled.translate.variables[i] for start in starts for i in start.case.free)
    if relaxed := sorted({v.name for v in variables if not v.is_continuous()}):
        warnings.warn(
            f"The stack lets {' and '.join(relaxed)} be fractional, so its optimum is only a bound "
            "on that in whole numbers.",
            stacklevel=1,
        )
