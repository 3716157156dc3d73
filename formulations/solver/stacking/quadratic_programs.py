"""Solve many small convex quadratic programs at once, by principal pivoting.

    minimise  gradient·d + d·hessian·d / 2     over  lower ≤ d ≤ upper
    subject to  rows + jacobian·d ≤ 0,  where a row may be broken at a penalty

The optimality conditions are a complementarity problem in the step d and the multipliers. Each of
these is guessed to be free or on one of its limits, and one wrong guess is changed at a time. The
most urgent goes first, which is quick but can cycle. After that the first does, which cannot
(Murty's rule). A program that is still open after the last pivot gets NaN.
"""

import numpy as np

from formulations.arrays import Floats

_QUICK_PIVOTS, _PIVOTS = 8, 60
_REGULARISATION = 1e-13
"""Keeps the equations solvable where two rows say the same."""

_ZERO_RESIDUAL = 1e-15
"""The rounding of a scaled residual. A pivot on less would only cycle."""


def solve_programs(
    gradient: Floats,
    hessian: Floats,
    rows: Floats,
    jacobian: Floats,
    limits: tuple[Floats, Floats],
    guess: Floats,
) -> Floats:
    """Each program's step, followed by its multipliers. `limits` and `guess` hold both, too.

    A multiplier's limits are 0 and the penalty, or minus and plus the penalty for an equality.
    """
    size, width = gradient.shape[1], guess.shape[1]
    matrix = np.zeros((len(guess), width, width))
    matrix[:, :size, :size] = hessian
    matrix[:, :size, size:], matrix[:, size:, :size] = jacobian.swapaxes(1, 2), -jacobian
    matrix += _REGULARISATION * np.eye(width)
    offset, (lower, upper) = np.hstack([gradient, -rows]), limits
    at_lower, at_upper = guess <= lower, (guess >= upper) & (guess > lower)
    solution, pending = np.empty_like(guess), np.arange(len(guess))
    for pivots in range(_PIVOTS):
        is_free = ~(at_lower | at_upper)
        equations = np.where(is_free[:, :, None], matrix, np.eye(width))
        sides = np.where(is_free, -offset, np.where(at_lower, lower, upper))
        found = _solved(equations, sides)
        found = np.where(is_free, found, sides)
        solution[pending] = np.clip(found, lower, upper)

        residual = np.where(lower < upper, np.einsum("pij,pj->pi", matrix, found) + offset, 0)
        below, above = found < lower, found > upper
        should_leave = (at_lower & (residual < -_ZERO_RESIDUAL)) | (
            at_upper & (residual > _ZERO_RESIDUAL)
        )
        # Let go of a limit before taking on another, and break a row only as the last resort.
        urgency = np.where(
            np.arange(width) < size,
            2 * (below | above) + 3 * should_leave,
            (below | above) + 3 * (below & (lower == 0)) + should_leave * (2 + (found != 0)),
        )
        if not (left := np.flatnonzero(urgency.any(axis=1))).size:
            break
        urgency = urgency if pivots < _QUICK_PIVOTS else np.sign(urgency)
        is_wrong = np.arange(width) == urgency.argmax(axis=1)[:, None]
        at_lower, at_upper = (
            np.where(is_wrong, beyond, at)[left]
            for beyond, at in ((below, at_lower), (above, at_upper))
        )
        pending, matrix, offset = pending[left], matrix[left], offset[left]
        lower, upper = lower[left], upper[left]
        solution[pending] = np.nan
    return solution


def _solved(equations: Floats, sides: Floats) -> Floats:
    """NaN for a singular system, which must not stop the others."""
    try:
        return np.asarray(np.linalg.solve(equations, sides[:, :, None])[:, :, 0], dtype=float)
    except np.linalg.LinAlgError:
        regular, found = np.linalg.slogdet(equations).sign != 0, np.full_like(sides, np.nan)
        found[regular] = np.linalg.solve(equations[regular], sides[regular, :, None])[:, :, 0]
        return found
