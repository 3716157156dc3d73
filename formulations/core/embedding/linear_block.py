"""An item as a block that keeps its host a mixed-integer linear model."""

import time
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import (
    Binary,
    Block,
    Constraint,
    Expression,
    NonNegativeReals,
    Objective,
    Var,
    value,
)
from pyomo.core.base.block import BlockData
from pyomo.core.expr import replace_expressions

from formulations.arrays import Floats
from formulations.core.definition.model import Model
from formulations.core.embedding.linear_curve import LinearCurve, Piece
from formulations.core.embedding.varied_item import VariedItem
from formulations.core.result import Result, Status, loss_of
from formulations.core.solving.solve import advise, solve_items
from formulations.errors import InputError
from formulations.modeling.expressions import Expr
from formulations.parameters.numbers import positive_seconds
from formulations.solver.compile.deadline import Deadline
from formulations.solver.tolerances import NEGLIGIBLE_GAIN

_MEASURES = ("to_minimize", "order_quantity", "peak_stock")
_REMEMBERED, _CHUNK = 256, 100
_HOST_TOLERANCE = 1e-6
"""How far a MILP solver lets a row or a binary be off, by default."""

_ROW_SIZE = 1000
"""On this scale a jump is wider than that tolerance, whatever the variable's unit."""


class _Fit(NamedTuple):
    pieces: list[Piece]
    error: dict[str, float]
    warnings: list[str]


_fits: dict[Hashable, _Fit] = {}


def linear_block(
    model: Model,
    given: Mapping[str, Any],
    tolerance: float,
    quantity_tolerance: float,
    seconds: float,
) -> BlockData:
    if not all(
        isinstance(x, int | float) and x >= NEGLIGIBLE_GAIN for x in (tolerance, quantity_tolerance)
    ):
        raise InputError("tolerance and quantity_tolerance must be numbers of at least 1e-7")
    deadline = Deadline(time.monotonic() + positive_seconds(seconds))
    item = VariedItem.of(model, given)
    curve = item.key
    key = curve and (curve, tolerance, quantity_tolerance)
    fit = _fits.get(key) or _fit(
        item, np.array([tolerance, quantity_tolerance, quantity_tolerance]), deadline
    )
    if key:
        _fits[key] = fit
    if len(_fits) > _REMEMBERED:
        del _fits[next(iter(_fits))]
    for warning in fit.warnings:
        warnings.warn(warning, stacklevel=3)

    # The multiple-choice form. Pyomo's Piecewise would give each measure binaries of its own.
    block, numbers = Block(concrete=True), range(len(fit.pieces))
    block.is_chosen = Var(numbers, within=Binary)
    block.share = Var(numbers, within=NonNegativeReals, bounds=(0, 1))
    block.one_piece = Constraint(expr=sum(block.is_chosen.values()) == 1)
    block.within_piece = Constraint(numbers, rule=_within_piece)

    def along(ends: list[tuple[float, float]]) -> Expr:
        return sum(
            a * block.is_chosen[k] + (b - a) * block.share[k] for k, (a, b) in enumerate(ends)
        )

    scale = _ROW_SIZE / (max(map(abs, item.bounds)) or 1)
    ends = [(scale * piece.start, scale * piece.end) for piece in fit.pieces]
    block.follows = Constraint(expr=scale * item.term == along(ends))
    for i, name in enumerate(_MEASURES):
        ends = [(float(piece.first[i]), float(piece.last[i])) for piece in fit.pieces]
        block.add_component(name, Expression(expr=along(ends)))
    # Plain attributes, as a rule's Block is copied into another and would lose its methods.
    solved = _Solved(item, fit.pieces, block.is_chosen, block.to_minimize)
    block.error, block.exact, block.totals = dict(fit.error), solved.exact, solved.totals
    block.break_points = sorted({x for piece in fit.pieces for x in (piece.start, piece.end)})
    return block


def _within_piece(block: BlockData, k: int) -> Expr:
    return block.share[k] <= block.is_chosen[k]


def _measures(result: Result) -> tuple[float, ...]:
    if not result.has_policy or result.order_quantity is None:
        return (np.nan,) * len(_MEASURES)
    peak = result.outputs.get("peak_stock", result.order_quantity)
    return loss_of(result, result), result.order_quantity, peak


def _fit(item: VariedItem, tolerances: Floats, deadline: Deadline) -> _Fit:
    faults: list[InputError] = []
    doubtful: list[float] = []

    def solve(points: Floats) -> Floats:
        if len(points) > _CHUNK:
            return np.vstack([solve(points[i : i + _CHUNK]) for i in range(0, len(points), _CHUNK)])
        if deadline.has_passed:
            raise InputError(
                "the curve has more bends and jumps than can be placed within time_limit: raise "
                "that or the tolerances, or narrow the bounds"
            )
        rows, items = np.full((len(points), len(_MEASURES)), np.nan), {}
        for i, x in enumerate(points.tolist()):
            try:
                if item.is_closed(x):
                    rows[i] = 0
                else:
                    items[i] = item.at(x)
            except InputError as error:
                faults.append(error)
        for i, result in zip(
            items, solve_items(list(items.values()), all_cases=False), strict=True
        ):
            rows[i] = _measures(result)
            if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
                doubtful.append(points[i])
        return rows

    (lower, upper), name = item.bounds, " and ".join(item.varied)
    pieces, errors = LinearCurve(solve, lower, upper, tolerances).fit()
    if not any(piece.first.any() or piece.last.any() for piece in pieces) and upper:
        raise faults[0] if faults else InputError(f"no {name} within the bounds has a policy")
    ends = [(lower, lower), *((piece.start, piece.end) for piece in pieces), (upper, upper)]
    notes = [
        f"The item has no policy where {name} follows a value from {a:.6g} to {b:.6g}, so the host "
        "cannot choose that."
        for (_, a), (b, _) in pairwise(ends)
        if b - a > _HOST_TOLERANCE * (upper - lower)
    ][:3]
    if doubtful := [
        x for x in doubtful if x - lower > _HOST_TOLERANCE * (upper - lower) or x == lower
    ]:
        notes.append(
            f"For some {name} from {min(doubtful):.6g} to {max(doubtful):.6g} the item's policy is "
            "no optimum, but the best found within its search limits."
        )
    return _Fit(pieces, dict(zip(_MEASURES, errors.tolist(), strict=True)), notes)


class Totals(NamedTuple):
    """The host's objective as its solver saw it, and with every item's exact cost."""

    linear: float
    true: float


@dataclass(frozen=True, eq=False)
class _Solved:
    item: VariedItem
    pieces: list[Piece]
    is_chosen: Var
    to_minimize: Expression

    def exact(self) -> Result | None:
        """The item's own result at the host's solution, or None where nothing is demanded."""
        chosen = [flag.value for flag in self.is_chosen.values()]
        if None in chosen:
            raise InputError("solve the host model first")
        start, end = self.pieces[int(np.argmax(chosen))].solved
        # The host's solver is only near the piece, and beyond its end there may be a jump.
        x = float(np.clip(value(self.item.term), start, end))
        x = start if x - start <= _HOST_TOLERANCE * (end - start) else x
        return None if self.item.is_closed(x) else advise([self.item.at(x)])[0]

    def totals(self) -> Totals:
        host = self.to_minimize.model()
        objective = next(host.component_data_objects(Objective, active=True), None)
        if objective is None:
            raise InputError("the host model has no active objective")
        owners = (
            getattr(vars(b).get("exact"), "__self__", None) for b in host.block_data_objects()
        )
        results = {own: own.exact() for own in owners if isinstance(own, _Solved)}
        exact = {id(own.to_minimize): loss_of(r, r) if r else 0.0 for own, r in results.items()}
        return Totals(value(objective), value(replace_expressions(objective.expr, exact)))
