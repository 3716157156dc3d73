"""The leader's best choice near one answer of the followers, as an NLP for IPOPT.

While the followers stay in one case, with the same whole numbers and the same binding limits, their
answer solves that case's KKT equations. These are derived from the compiled formulas. A rival
answer gets such equations too, and the followers must not prefer it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.leading_decision import LOG_LOT
from formulations.core.result import winning_case
from formulations.core.solving.jobs import job_of
from formulations.core.solving.named_case import NamedCase
from formulations.core.solving.objective_grid import family_of, winning_index
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.rows import Row
from formulations.solver.compile.translate import column
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.local_solver import LocalSolver
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.tolerances import ACTIVE, SIZE_OF_ZERO
from formulations.studies.firms.followers import Answer, Followers

_PREFERENCE = 2e-8
"""By this share the followers must prefer their answer, so that a new solve gives it again."""


@dataclass(frozen=True)
class _Response:
    """An answer in terms of the leader's decisions and of its own `unknowns`."""

    unknowns: ca.SX
    start: Floats
    equations: list[Row]
    limits: list[Row]
    loss: ca.SX
    earned: ca.SX


@lru_cache(maxsize=64)
def _derivatives(case: CompiledCase) -> tuple[ca.SX, ca.SX, ca.Function]:
    """The case's rows, the slopes of its objective and of those rows, and both as a function."""
    terms = column([row.term for row in case.rows])
    slopes = ca.jacobian(ca.vertcat(case.objective, terms), case.x)
    return terms, slopes, ca.Function("at", [case.x, case.data], [terms, slopes])


class Standing(NamedTuple):
    """An answer's point `x`, the variables that are its `own`, and the rows that are `binding`."""

    named: NamedCase
    job: Job
    x: Floats
    own: list[int]
    binding: list[int]
    multipliers: Floats


def standing(followers: Followers, answer: Answer) -> Standing:
    family, index = family_of(answer.result), winning_index(answer.result)
    named, job = family.formulation.case(index), job_of(family, index)
    case, names = job.case, named.variables
    x = np.array([winning_case(answer.result).point[name] for name in names])
    held = {*followers.leads, *family.held, *(names[n.variable] for n in job.lattices)}
    held |= {LOG_LOT} if "order_quantity" in followers.leads else set()
    own = [i for i, name in enumerate(names) if name not in held]

    values, jacobian = (each.full() for each in _derivatives(case)[2](x, job.data[0]))
    normals, binding = jacobian[1:, own] * np.maximum(np.abs(x[own]), SIZE_OF_ZERO), list[int]()
    scales = np.abs(normals).sum(axis=1)
    for k in sorted(range(len(values)), key=lambda k: not case.rows[k].is_equality):
        rows, is_on = [*binding, k], scales[k] and abs(values[k, 0]) <= ACTIVE * scales[k]
        if is_on and np.linalg.matrix_rank(normals[rows] / scales[rows, None]) == len(rows):
            binding.append(k)
    multipliers = np.linalg.lstsq(jacobian[1:, own][binding].T, -jacobian[0, own])[0]
    return Standing(named, job, x, own, binding, multipliers)


def _response(followers: Followers, answer: Answer, moving: dict[str, ca.SX]) -> _Response:
    named, job, x, own, binding, pulls = standing(followers, answer)
    case, names, (terms, slopes, _) = job.case, named.variables, _derivatives(job.case)
    led = {LOG_LOT: ca.log(moving["order_quantity"])} if "order_quantity" in moving else {}
    led |= moving

    y, multipliers = ca.SX.sym("y", len(own)), ca.SX.sym("multiplier", len(binding))
    gradient = slopes[0, :] + sum(multipliers[j] * slopes[1 + k, :] for j, k in enumerate(binding))
    point = [y[own.index(i)] if i in own else led.get(name, x[i]) for i, name in enumerate(names)]
    gradient, terms, loss, earned = ca.substitute(
        [gradient, terms, case.objective, named.terms[f"{followers.leader}_profit"]],
        [case.x, case.data],
        [ca.SX(ca.vertcat(*point)), ca.SX(job.data[0])],
    )
    equations = [*(gradient[i] for i in own), *(terms[k] for k in binding)]
    limits = [
        Row(terms[k], row.is_equality)
        for k, row in enumerate(case.rows)
        if k not in binding and not terms[k].is_constant()
    ]
    limits += [Row(-multipliers[j]) for j, k in enumerate(binding) if not case.rows[k].is_equality]
    return _Response(
        ca.vertcat(y, multipliers),
        np.append(x[own], pulls),
        [Row(term, is_equality=True) for term in equations if not term.is_zero()],
        limits,
        loss,
        earned,
    )


@np.errstate(all="ignore")
def best_choice(
    followers: Followers, start: Answer, rivals: Sequence[Answer], is_whole: Sequence[bool]
) -> tuple[Floats, float] | None:
    """The leader's choice and what it would earn, or None if IPOPT does not converge."""
    free = [k for k, whole in enumerate(is_whole) if not whole]
    moving = {followers.leads[k]: ca.SX.sym(followers.leads[k]) for k in free}
    own, *others = (_response(followers, answer, moving) for answer in (start, *rivals))
    margin = _PREFERENCE * abs(start.result.profit)
    rows = [*own.limits, *(Row(own.loss - other.loss + margin) for other in others)]
    if np.isfinite(followers.reservation):
        rows.append(Row(own.loss + followers.reservation + _PREFERENCE * abs(start.earned)))
    rows += [row for response in (own, *others) for row in response.equations]
    x = ca.vertcat(*moving.values(), *(response.unknowns for response in (own, *others)))
    initial = np.concatenate([start.choice[free], *(each.start for each in (own, *others))])
    nothing = ca.SX(0, 1)
    case = replace(
        family_of(start.result).formulation.case(winning_index(start.result)).compiled,
        free=list(range(x.numel())),
        x=x,
        data=nothing,
        objective=-own.earned,
        rows=rows,
        outputs=nothing,
        defined=nothing,
        first_is_implied=False,
    )
    minima, copies = (
        Minima.blank(case, 1),
        Job(case, np.empty((1, 0)), initial=initial[None]).copies(),
    )
    if len(copies):
        LocalSolver(Ipopt()).improve(minima, copies)
    if minima.status[0] != Verdict.SOLVED:
        return None
    choice = start.choice.copy()
    choice[free] = minima.x[0, : len(free)]
    return choice, -float(minima.objective[0])
