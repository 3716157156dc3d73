"""Two hand-written SciPy solvers for progressive-credit, as a careful analyst would write them.

Both list the six cases by hand, find their borders with brentq, and run one bounded search in each.
"""

import math
from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# t = u^3 tames the fractional power of t at zero.
_SHARE = ((_NODES + 1) / 2) ** 3
_WEIGHT = 1.5 * ((_NODES + 1) / 2) ** 2 * _WEIGHTS


def adaptive(p: SimpleNamespace):
    """The order quantity and the discounted stock integral, by nested `quad`."""
    alpha, beta = p.decay_scale, p.decay_shape

    def level(t: float, cycle: float) -> float:
        return p.demand * quad(lambda s: math.exp(alpha * (s**beta - t**beta)), t, cycle)[0]

    def held(start: float, cycle: float) -> float:
        return quad(lambda t: level(t, cycle) * math.exp(-p.discount_rate * t), start, cycle)[0]

    return lambda cycle: level(0, cycle), held


def gauss(p: SimpleNamespace):
    """The same by a fixed 16-point rule in NumPy."""
    alpha, beta = p.decay_scale, p.decay_shape

    def quantity(cycle: float) -> float:
        return p.demand * cycle * (np.exp(alpha * (cycle * _SHARE) ** beta) @ _WEIGHT)

    def held(start: float, cycle: float) -> float:
        t = start + (cycle - start) * _SHARE
        s = t[:, None] + (cycle - t)[:, None] * _SHARE
        inner = (cycle - t) * (np.exp(alpha * s**beta) @ _WEIGHT)
        outer = np.exp(-alpha * t**beta - p.discount_rate * t)
        return p.demand * (cycle - start) * ((inner * outer) @ _WEIGHT)

    return quantity, held


def solve(item: dict[str, float], integrals) -> tuple[float, float, str]:
    """The best cost, cycle and case."""
    p = SimpleNamespace(**item)
    quantity, held = integrals(p)
    r, m, n, takings = p.discount_rate, p.credit_period, p.second_credit_period, p.price * p.demand

    def earned(x: float) -> float:
        return takings * p.interest_earned * (-math.expm1(-r * x) - r * x * math.exp(-r * x)) / r**2

    by_m = takings * m * math.exp(-r * m) + earned(m)
    by_n = by_m + takings * (n - m) * math.exp(-r * (n - m)) + earned(n) - earned(m)

    def cost(cycle: float, case: str) -> float:
        bill = p.unit_cost * quantity(cycle)
        if case == "1":
            waiting = cycle * (m - cycle) * math.exp(-r * (m - cycle))
            extra = -earned(cycle) - takings * p.interest_earned * waiting
        elif case in ("2.1", "3.1"):
            extra = -earned(m)
        elif case in ("2.2", "3.2"):
            extra = (bill - by_m) ** 2 / takings * p.interest_charged * held(m, cycle) - earned(
                cycle
            )
        else:
            late = (bill - by_n) ** 2 / takings * p.late_interest_charged * held(n, cycle)
            extra = (bill - by_m) * p.interest_charged * (n - m) + late - earned(cycle)
        total = p.order_cost + bill + p.holding_cost * held(0, cycle) + extra
        return total / -math.expm1(-r * cycle)

    def affordable(cash: float) -> float:
        if p.unit_cost * quantity(p.max_cycle) <= cash:
            return p.max_cycle
        return brentq(lambda cycle: p.unit_cost * quantity(cycle) - cash, 0, p.max_cycle)

    first, second = affordable(by_m), affordable(by_n)
    ranges = {
        "1": (1e-4, m),
        "2.1": (m, min(n, first)),
        "2.2": (max(m, first), n),
        "3.1": (n, first),
        "3.2": (max(n, first), second),
        "3.3": (max(n, second), p.max_cycle),
    }
    found = []
    for case, (low, high) in ranges.items():
        if low < high:
            inside = minimize_scalar(
                cost, bounds=(low, high), args=(case,), method="bounded", options={"xatol": 1e-6}
            )
            edge = low if inside.x - low < high - inside.x else high
            found += [(inside.fun, inside.x, case), (cost(edge, case), edge, case)]
    return min(found)
