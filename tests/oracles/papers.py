"""The five published costs by SciPy's adaptive quadrature, with no code from the package."""

from math import exp, expm1
from types import SimpleNamespace

from scipy.integrate import quad


def integral(function, start, end, kink=None):
    if end <= start:
        return 0.0
    points = [kink] if kink is not None and start < kink < end else None
    return quad(function, start, end, points=points, epsabs=0, epsrel=1e-11, limit=200)[0]


def stock(demand, hazard, end, kink=None):
    return lambda t: integral(lambda s: demand(s) * exp(hazard(s) - hazard(t)), t, end, kink)


def progressive_credit(p, T):
    M, N, r, takings = p.credit_period, p.second_credit_period, p.discount_rate, p.price * p.demand
    level = stock(lambda t: p.demand, lambda t: p.decay_scale * t**p.decay_shape, T)

    def H(start):
        return integral(lambda t: level(t) * exp(-r * t), start, T)

    def G(end):
        return takings * p.interest_earned * integral(lambda t: t * exp(-r * t), 0, end)

    bill = p.unit_cost * level(0)
    U1 = bill - takings * M * exp(-r * M) - G(M)
    U2 = U1 - takings * (N - M) * exp(-r * (N - M)) - (G(N) - G(M))
    if T <= M:
        X = -G(T) - takings * p.interest_earned * T * (M - T) * exp(-r * (M - T))
    elif U1 <= 0:
        X = -G(M)
    elif T <= N or U2 <= 0:
        X = U1**2 / takings * p.interest_charged * H(M) - G(T)
    else:
        X = (
            U1 * p.interest_charged * (N - M)
            + U2**2 / takings * p.late_interest_charged * H(N)
            - G(T)
        )
    return (p.order_cost + bill + p.holding_cost * H(0) + X) / -expm1(-r * T)


def _interest(p, demand, level, end, financed_at):
    M, earning = p.credit_period, p.price * p.interest_earned
    if end >= M:
        charged = financed_at * p.interest_charged * integral(level, M, end)
        return charged - earning * integral(lambda t: demand(t) * t, 0, M)
    return -earning * (integral(lambda t: demand(t) * t, 0, end) + demand(end) * end * (M - end))


def declining_demand(p, T):
    def demand(t):
        return p.demand * (1 - p.demand_decline * t)

    level = stock(demand, lambda t: p.decay_scale * t**p.decay_shape, T)
    decayed = level(0) - integral(demand, 0, T)
    own = p.order_cost + p.unit_cost * decayed + p.holding_cost * integral(level, 0, T)
    return (own + _interest(p, demand, level, T, p.unit_cost)) / T


def _weibull(p):
    return lambda t: p.demand_scale * p.demand_shape * t ** (p.demand_shape - 1)


def finite_horizon(p, T):
    demand, M, R, mu = _weibull(p), p.credit_period, p.discount_rate, p.fresh_period
    level = stock(demand, lambda t: p.decay_rate * max(t - mu, 0), T, mu)

    def held(start):
        return integral(lambda t: level(t) * exp(-R * t), start, T, mu)

    banked = integral(lambda t: demand(t) * t * exp(-R * t), 0, T)
    banked += max(M - T, 0) * integral(demand, 0, T)
    one = p.order_cost + p.unit_cost * level(0) + p.holding_cost * held(0)
    one += p.unit_cost * p.interest_charged * held(M) - p.price * p.interest_earned * banked
    return one * sum(exp(-R * T * k) for k in range(round(p.horizon / T)))


def partial_backlog(p, T, T1):
    demand = _weibull(p)
    level = stock(demand, lambda t: p.decay_slope * t * t / 2, T1)

    def backlog(t):
        return integral(lambda s: demand(s) / (1 + p.backlog_impatience * (T - s)), T1, t)

    total = p.order_cost + p.holding_cost * integral(level, 0, T1)
    total += p.decay_cost * (level(0) - integral(demand, 0, T1))
    total += p.backlog_cost * integral(backlog, T1, T)
    total += p.lost_sale_cost * (integral(demand, T1, T) - backlog(T))
    return (total + _interest(p, demand, level, T1, p.price)) / T


def random_payment(p, T, growth=None):
    r, value = p.discount_rate, p.unit_cost * p.demand
    if growth is None:
        growth = (p.delay_rate / (p.delay_rate + r - p.penalty_rate)) ** p.delay_shape
    paid = p.prob_early * (1 - p.cash_discount)
    paid += exp(-r * p.credit_period) * (p.prob_on_time + p.prob_late * growth)
    holding = p.holding_rate * value * integral(lambda t: (T - t) * exp(-r * t), 0, T)
    return (p.order_cost + value * T * paid + holding) / -expm1(-r * T)


def cost_of(result, **more):
    """What the paper's formula gives at a result's policy."""
    times = [result.cycle, *([result.stockout_time] if result.model == "partial-backlog" else [])]
    formula = globals()[result.model.replace("-", "_")]
    return formula(SimpleNamespace(**result.parameters), *times, **more)
