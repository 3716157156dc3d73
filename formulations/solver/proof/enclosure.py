"""Enclose the values that terms take over boxes."""

from dataclasses import fields

import casadi as ca
import numpy as np
from scipy import sparse

from formulations.arrays import Floats, Mask
from formulations.solver.proof import taylor
from formulations.solver.proof.functions import FUNCTIONS, Smooth, power, unknown
from formulations.solver.proof.schedule import Operation, Schedule, Step
from formulations.solver.proof.taylor import TaylorModels

# Larger passes spend less on NumPy's calls, and smaller ones stay in the cache.
_NUMBERS_A_STEP = 60_000
_NUMBERS_IN_ALL = 2e7


def centre_and_radius(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """x = centre + radius * u covers the box for u in [-1, 1]."""
    centre = np.clip(np.nan_to_num(lower / 2 + upper / 2, posinf=0, neginf=0), lower, upper)
    return centre, np.maximum(upper - centre, centre - lower) * (1 + 4 * np.finfo(float).eps)


class Enclosure:
    """`terms` as functions of `x` and `data`. With `plain`, only their intervals are found."""

    def __init__(self, terms: ca.SX, x: ca.SX, data: ca.SX, plain: bool = False) -> None:
        function = ca.Function("enclosed", [x, data], [ca.densify(terms)], {"cse": True})
        self._schedule = schedule = Schedule(function)
        self._size = 0 if plain else x.numel()
        self._sums = {id(s): _Sum(s.matrix) for s in schedule.steps if s.matrix is not None}
        # A branch that is not taken may be undefined without harm.
        self._has_branches = any(
            step.code in (Operation.GATE, Operation.UNKNOWN) for step in schedule.steps
        )
        numbers = schedule.terms * (self._size + 3) * (self._size + 4) / 2
        at_once = min(_NUMBERS_A_STEP * len(schedule.steps), _NUMBERS_IN_ALL) / numbers
        self._boxes_at_once = max(int(at_once), 8)

    @np.errstate(all="ignore")
    def __call__(self, lower: Floats, upper: Floats, data: Floats) -> tuple[TaylorModels, Mask]:
        """The terms' models over each box, and the boxes in which no point has a value."""
        passes = np.array_split(np.arange(len(lower)), -(-len(lower) // self._boxes_at_once))
        parts = [self._pass(lower[boxes], upper[boxes], data[boxes]) for boxes in passes]
        arrays = ([getattr(part, f.name) for part, _ in parts] for f in fields(TaylorModels))
        models = TaylorModels(*(np.concatenate(array, axis=-1) for array in arrays))
        return models, np.concatenate([undefined for _, undefined in parts])

    def _pass(self, lower: Floats, upper: Floats, data: Floats) -> tuple[TaylorModels, Mask]:
        schedule, count = self._schedule, len(lower)
        work = TaylorModels.empty(schedule.terms, self._size, count)
        work.blame[:] = 0
        scalars = np.vstack([data.T, np.tile(schedule.numbers[:, None], count)])
        undefined = np.zeros(count, dtype=bool)
        for step in schedule.steps:
            out = work[step.out]
            if step.code is Operation.VARIABLE:
                self._load(step, lower.T[step.first], upper.T[step.first], out)
            elif step.code is Operation.SCALAR:
                self._load(step, scalars[step.first], scalars[step.first], out)
            elif step.code is Operation.SUM:
                self._sums[id(step)](work, out)
            else:
                undefined |= _apply(step, work, scalars, out)
            out.tighten(schedule.slack)
        return work[schedule.outputs], undefined & (not self._has_branches)

    def _load(self, step: Step, lower: Floats, upper: Floats, out: TaylorModels) -> None:
        out.coefficients[:], out.low[:], out.high[:] = 0, lower, upper
        out.constant[:], out.error[:] = centre_and_radius(lower, upper)
        if self._size and step.code is Operation.VARIABLE:
            own = (np.arange(len(lower)), step.first)
            out.slopes[own], out.blame[own] = out.error, np.isinf(out.error)
            out.error[:] = 0


def _apply(step: Step, work: TaylorModels, scalars: Floats, out: TaylorModels) -> Mask | bool:
    """Returns the boxes that lie wholly outside the operation's domain."""
    x = work[step.first]
    if step.code is Operation.PRODUCT:
        taylor.multiply(x, work[step.second], out)
    elif step.code is Operation.SCALE:
        taylor.scale(x, scalars[step.second], out)
    elif step.code is Operation.GATE:
        is_open = scalars[step.second] != 0
        taylor.scale(x, is_open.astype(float), out)
        out.ends[:] = np.where(is_open[:, None], out.ends, 0)
    elif step.code is Operation.SIGNED:
        taylor.scale(x, np.where(work.low[step.second] < 0, np.nan, 1), out)
    elif step.code is Operation.POWER:
        exponent = scalars[step.second]
        taylor.compose(x, power(x, exponent), out)
        return np.any((x.high < 0) & (exponent != np.round(exponent)), axis=0)
    else:
        function = FUNCTIONS[step.code] if isinstance(step.code, int) else unknown
        taylor.compose(x, function(x), out)
        if isinstance(function, Smooth):
            return np.any(function.is_outside(x), axis=0)
    return False


class _Sum:
    def __init__(self, matrix: sparse.csr_array) -> None:
        rows, columns = matrix.shape
        parts = (matrix.indices, matrix.indptr)
        self._matrix, self._absolute = (
            matrix,
            sparse.csr_array((np.abs(matrix.data), *parts), matrix.shape),
        )
        # A negative weight takes a term's other end.
        self._of_ends = [
            sparse.csr_array(
                (matrix.data, 2 * matrix.indices + ((matrix.data < 0) ^ is_high), matrix.indptr),
                (rows, 2 * columns),
            )
            for is_high in (False, True)
        ]

    def __call__(self, work: TaylorModels, out: TaylorModels) -> None:
        terms, boxes = work.error.shape
        sums = self._matrix @ work.coefficients.reshape(terms, -1)
        out.coefficients[:] = sums.reshape(out.coefficients.shape)
        out.error[:] = self._absolute @ work.error
        if work.size > 1:
            out.blame[:] = (self._absolute @ work.blame.reshape(terms, -1)).reshape(out.blame.shape)
        out.low[:], out.high[:] = (side @ work.ends.reshape(-1, boxes) for side in self._of_ends)
