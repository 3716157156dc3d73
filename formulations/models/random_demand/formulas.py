"""The expected cost of a `rule`, and the rules that may be chosen."""

from pyomo.core.expr import exp, sqrt

from formulations.core.definition.model import Outcome
from formulations.inventory.goods.lot import limit_lot
from formulations.inventory.money.credit import payment_terms
from formulations.inventory.money.price_breaks import average_price
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr, is_zero
from formulations.models.general.feature import cost_of_capital
from formulations.models.general.features.payment_terms import offers
from formulations.models.random_demand.parameters import carrying_rate
from formulations.models.random_demand.rule import Rule
from formulations.models.random_demand.standing_order import lasts_one_review, standing_rates
from formulations.parameters.schema import Values
from formulations.parameters.units import DAY


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    review = T if p.whole_days else DAY if p.review_period is None else p.review_period
    variance = p.demand if p.demand_std is None else case.larger(p.demand_std**2, p.demand)
    dispersion = case.symbol("v", variance / p.demand)
    is_standing = p.best_before is not None and case.when(lasts_one_review(p.best_before, review))
    if is_standing:
        Q, is_up_to = _standing_lot(p, case, review, dispersion), False
        rates = standing_rates(p, case, dispersion, review, Q)
    else:
        s, Q, is_up_to = _decisions(p, case, review, dispersion)
        rates = Rule(p, case, dispersion, review, s, Q).rates()
    mean_order = rates.bought / rates.orders

    fill_rate = 1 - rates.short / p.demand
    for least, reached in ((p.fill_rate, fill_rate), (p.service_level, rates.service)):
        if least is not None:
            case.require(least <= reached)
    has_rhythm = not (is_standing or (is_up_to and is_zero(p.pack_size)))
    if p.fill_rate is not None and p.backlog_cost is None and has_rhythm:
        case.require(p.fill_rate <= 1 - rates.short_in_rhythm)
    if p.max_order is not None and not is_standing:
        case.require(p.demand * review <= p.max_order)
    if p.whole_days:
        case.require(review >= DAY)
        if p.best_before is not None:
            case.require(review + DAY * (p.backlog_cost is not None) <= p.best_before)

    # Only the smallest order of the rule is sure to earn a price or credit.
    list_price = 0 if p.unit_cost is None else p.unit_cost
    if p.break_prices:
        list_price = average_price(
            case, Q, p.break_quantities, p.break_prices, p.break_kind == "incremental"
        )
    payment = payment_terms(case, Q, p.credit_period, offers(p), p.min_order_for_credit)
    capital = cost_of_capital(p)
    c = case.symbol("c", list_price * (1 - payment.discount) * exp(-capital * payment.due))

    costs = {
        "purchase": c * p.demand,
        "ordering": p.order_cost * rates.orders,
        "holding": (p.holding_cost + (p.holding_rate + capital) * c) * rates.stock,
    }
    outputs = {"order_up_to": s + 1} if is_up_to else {}
    outputs |= {"fill_rate": fill_rate, "service_level": rates.service, "mean_stock": rates.stock}
    if not is_zero(rates.waste):
        costs["waste"] = (c + p.disposal_cost) * rates.waste
        outputs |= {"waste": rates.waste, "waste_share": rates.waste / rates.bought}
    if p.backlog_cost is None:
        margin = 0 if p.price is None else p.price - c
        costs["lost_sales"] = (margin + p.lost_sale_cost) * rates.short
    else:
        costs["backlog"] = p.backlog_cost * rates.backlog
    peak = rates.stock + mean_order / 2
    outputs |= {"peak_stock": peak, "stock_value": list_price * peak, "payment_time": payment.due}
    return Outcome(
        mean_order if is_up_to else Q,
        costs,
        outputs=outputs,
        revenue=None if p.price is None else p.price * p.demand,
        cycle=None if p.whole_days else 1 / rates.orders,
    )


def _sizes(p: Values, review: Expr, dispersion: Expr) -> tuple[Expr, Expr, Expr]:
    """A pack, and the highest reorder point and the largest lot that are searched."""
    pack = 1 if is_zero(p.pack_size) else p.pack_size
    span = p.lead_time + 10 * p.lead_time_std + review
    highest = 3 * p.demand * span + 40 * dispersion
    return pack, highest, _largest_lot(p, pack) + highest


def _standing_lot(p: Values, case: Case, review: Expr, dispersion: Expr) -> Expr:
    case.choose("a standing order")
    pack, _, largest = _sizes(p, review, dispersion)
    # Half a pack, so that a lot of one pack draws no warning of a bound.
    Q = case.decision("packs", 0.5, 1.1 * largest / pack, integer=True) * pack
    limit_lot(case, Q, p.min_order, p.max_order)
    return Q


def _decisions(p: Values, case: Case, review: Expr, dispersion: Expr) -> tuple[Expr, Expr, bool]:
    """To order up to S in packs is to order one pack at the reorder point S - 1."""
    size_matters = p.break_prices or not (is_zero(p.min_order) and is_zero(p.min_order_for_credit))
    # On a calendar that is chosen, a longer review period does the work of a larger lot.
    has_lots = size_matters or not p.whole_days
    is_up_to = case.choose("up to a level", *["a lot at a reorder point"] * bool(has_lots)) == 0
    pack, highest, largest = _sizes(p, review, dispersion)

    # The bounds lie beyond the limits, so that a rule on a real limit draws no warning.
    lowest = -2 if p.backlog_cost is None else -largest
    s = case.decision("reorder_point", lowest, 1.1 * highest, "s", integer=True)
    case.search_up_to(s / highest, 1, "the reorder point covers three times the lead time")
    Q = pack
    if not is_up_to:
        packs = case.decision("packs", 1, 1.1 * largest / pack, integer=True)
        case.require(packs >= 2)
        case.search_up_to(packs * pack / largest, 1, "the lot is ten times the economic one")
        Q = packs * pack
        if not size_matters:
            # Smaller lots are ordered at nearly every review, which is the other policy.
            case.require(p.demand * review <= 2 * Q)
    case.require(s >= 0 if p.backlog_cost is None else s + Q >= 0)
    limit_lot(case, Q, p.min_order, p.max_order)
    return s, Q, is_up_to


def _largest_lot(p: Values, pack: Expr) -> Expr:
    price = p.break_prices[-1] if p.break_prices else 0 if p.unit_cost is None else p.unit_cost
    carrying = p.holding_cost + price * carrying_rate(p)
    last_break = p.break_quantities[-1] if p.break_prices else 0
    surcharge = last_break * abs(p.break_prices[0] - price) if p.break_prices else 0
    economic = sqrt(2 * (p.order_cost + surcharge) * p.demand / carrying)
    return 10 * economic + 3 * (pack + last_break + p.min_order + p.min_order_for_credit)
