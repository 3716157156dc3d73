"""What can be learnt of a user's own function of time by trying it."""

import math

import numpy as np
from pyomo.core import Var

from formulations.core.definition.search_limits import LARGEST_HAZARD
from formulations.inventory.intervals import Curve
from formulations.parameters.schema import Values

_TIMES = np.geomspace(1e-4, 50, 400).tolist()


def _sampled(function: Curve) -> list[float]:
    """A user's function of time, until it stops being defined and non-negative."""
    values = []
    for time in _TIMES:
        try:
            found = float(function(time))
        except (ArithmeticError, ValueError, TypeError):
            break
        if not 0 <= found < math.inf:
            break
        values.append(found)
    return values


def valid_until(function: Curve) -> float:
    count = len(_sampled(function))
    return math.inf if count == len(_TIMES) else _TIMES[count - 1] if count else 0.0


def typical_demand(p: Values) -> float:
    """At the given price, or at half the price that would end all demand."""
    level = p.demand
    if callable(level):
        first_year = _sampled(level)[: int(np.searchsorted(_TIMES, 1))]
        level = float(np.average(first_year, weights=_TIMES[: len(first_year)]))
    return float(level / 2 if p.optimize_price else level - p.price_sensitivity * (p.price or 0))


def end_of_functions(p: Values) -> float:
    return min((valid_until(f) for f in (p.demand, p.decay_rate) if callable(f)), default=math.inf)


def horizon_of_decay(rate: Curve) -> float:
    """The time by which this rate has left next to nothing."""
    rates = _sampled(rate)
    hazard = np.cumsum(rates * np.diff([0, *_TIMES[: len(rates)]]))
    return next((_TIMES[i] for i in np.flatnonzero(hazard > LARGEST_HAZARD)), math.inf)


def functions_work(p: Values) -> str | None:
    for name in ("demand", "decay_rate"):
        if callable(function := getattr(p, name)):
            time = Var()
            time.construct()
            try:
                function(time)
            except Exception as error:
                return (
                    f"the {name} function must accept a Pyomo expression for the time: use "
                    f"pyomo.environ.exp and the like, and no `if` ({str(error).splitlines()[0]})"
                )
            if (until := valid_until(function)) < (p.max_cycle or 1e-3):
                return f"the {name} function is negative or undefined after {until:.3g} years"
    return None
