"""Join cases into one, in which the first variable of each is a multiple of a common one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import casadi as ca

from formulations.arrays import Floats
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.translate import column


class Member(NamedTuple):
    case: CompiledCase
    data: Floats
    multiple: float


def tied(members: Sequence[Member], common_cost: Callable[[ca.SX], ca.SX]) -> CompiledCase:
    """The sum of the objectives, over the common variable and then each member's others."""
    common = ca.SX.sym("common")
    variables, objective, rows = [common], common_cost(common), []
    for case, data, multiple in members:
        others = [ca.SX.sym("own") for _ in range(case.size - 1)]
        terms = ca.substitute(
            column([case.objective, *(row.term for row in case.rows)]),
            ca.vertcat(case.x, case.data),
            ca.vertcat(multiple * common, *others, ca.SX(data)),
        )
        own, *sides = ca.vertsplit(terms)
        variables, objective = variables + others, objective + own
        rows += [replace(row, term=side) for row, side in zip(case.rows, sides, strict=True)]
    nothing = column([])
    return CompiledCase(
        combination=members[0].case.combination,
        free=list(range(len(variables))),
        x=column(variables),
        data=nothing,
        objective=objective,
        objective_before_substitution=objective,
        rows=rows,
        outputs=nothing,
        shared=nothing,
        defining={},
        defined=nothing,
    )
