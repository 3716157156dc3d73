"""The expected cost of a rule.

Terms that cannot be negative stand in abs(), which tells that to the proof's intervals. The model's
page derives these formulas, and says what they omit."""

from dataclasses import dataclass
from typing import NamedTuple

from pyomo.core.expr import exp, sqrt

from formulations.core.definition.model import Outcome
from formulations.inventory.goods.lot import limit_lot
from formulations.inventory.money.credit import payment_terms
from formulations.inventory.money.price_breaks import average_price
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr, is_zero
from formulations.models.general.feature import cost_of_capital
from formulations.models.general.features.payment_terms import offers
from formulations.models.random_demand.demand import NearlyNormal, Skewed, beyond_lot
from formulations.models.random_demand.parameters import carrying_rate
from formulations.parameters.schema import Values
from formulations.parameters.units import DAY

_INSTANT = 1e-4 * DAY
"""Stands for a lead time of zero, whose demand has no skew."""

_NEVER_ZERO = 1e-12
_NEGLIGIBLE_SHARE, _NEGLIGIBLE_STOCK = 2e-4, 0.01
"""The widths over which kinks at zero are rounded off."""


def _positive_part(share: Expr) -> Expr:
    """The series gives small negative chances far in its left tail. A kink would stall IPOPT."""
    square = share**2 + _NEGLIGIBLE_SHARE**2
    return abs(share + sqrt(square)) / 2 * share**2 / square


class Rates(NamedTuple):
    """What a rule leads to: a year's flows in units, the mean stocks, and the service.

    Each stock-out that loses sales starts the next cycle from the same position, and can so bring
    on the next one. `short_in_rhythm` is the share that is lost if that position is the worst.
    """

    orders: Expr
    bought: Expr
    waste: Expr
    short: Expr
    stock: Expr
    backlog: Expr
    service: Expr
    short_in_rhythm: Expr


@dataclass
class _Rule:
    """At each `review`, a position at or below s is lifted above it by lots of Q.

    The position is then spread evenly over s + 1, ..., s + Q. That is exact with a backlog.
    """

    p: Values
    case: Case
    dispersion: Expr
    review: Expr
    s: Expr
    Q: Expr

    def __post_init__(self) -> None:
        self.lead = _INSTANT if is_zero(self.p.lead_time) else self.p.lead_time
        review = DAY if self.p.whole_days else self.review
        v, covered = self.dispersion, self.p.demand * (self.lead + review)
        has_mild_skew = self.case.when((2 * v - 1) ** 2 <= v * covered)
        self.kind = NearlyNormal if has_mild_skew else Skewed

    def demand(self, mean: Expr, variance: Expr) -> NearlyNormal:
        """With the skew of a negative binomial, and any further spread from a gamma lead time."""
        third = (2 * self.dispersion - 1) * variance
        if not is_zero(self.p.lead_time_std):
            spread = (self.p.demand * self.p.lead_time_std) ** 2
            third += spread * (3 * self.dispersion + 2 * spread / (self.p.demand * self.lead))
            variance += spread
        return self.kind(self.case, mean, variance, third)

    def over(self, years: Expr) -> NearlyNormal:
        mean = self.p.demand * years
        return self.demand(mean, self.dispersion * mean)

    def beyond_positions(self, demand: NearlyNormal, s: Expr) -> Expr:
        """The demand beyond each of the Q positions, summed."""
        low, high = (demand.beyond(y + 0.5) for y in (s, s + self.Q))
        total = low.second_order - high.second_order - (low.chance - high.chance) / 8
        return self.case.symbol("G", total)

    def rates(self) -> Rates:
        p, name, s, Q, L, R = self.p, self.case.symbol, self.s, self.Q, self.lead, self.review
        D, loses_sales = p.demand, p.backlog_cost is None
        cover = sure_cover = s
        if not is_zero(p.decay_rate):
            # What is still on order does not decay.
            size = sqrt(s**2 + 1)
            on_hand = size / (size + (D * L) ** 2 / (D * L + Q))
            cover = s * exp(-p.decay_rate * on_hand * (L + R) / 3)
            sure_cover = s * exp(-p.decay_rate * (on_hand * L / 4 + 0.4 * R))
        early, late = self.over(L), self.over(L + R)
        first, last = (self.beyond_positions(demand, cover) for demand in (early, late))
        short = unmet = name("a", abs(last - first) / (D * R) / Q)

        outdated = too_old = 0
        if p.best_before is not None:
            # Sales lost in the lead time leave more of the lot to grow old.
            raised, end = s + unmet * Q if loses_sales else s, L + p.best_before
            before, after = (self.beyond_positions(self.over(t), raised) for t in (end, end + R))
            too_old = name("b", _positive_part((Q - (after - before) / (D * R)) / Q))
            # Older lots that outdate first make way for this one, by up to half where s is large.
            spared = (1 - (1 + (2 * s / (Q + D * R)) ** 2) ** -0.5) / 2
            outdated = name("w", abs(too_old * (1 - spared * (1 - too_old))))

        position, backlog, in_rhythm = s + (Q + 1) / 2, 0, 0
        if loses_sales:
            # A lost sale is not reordered, so it spares the later orders that are outstanding.
            relief = sqrt(1 + 0.6 * (D * L) ** 2 / ((Q + self.dispersion - 1) ** 2 + (D * R) ** 2))
            short = unmet / relief / abs(1 - unmet * D * R / (Q + D * (L + R)))
            starved = abs(early.beyond(cover + Q + 0.5).shortage) / (cover + Q)
            short = name("o", short + 3 * starved)
            demanded = name("k", abs(1 + short - outdated) + _NEVER_ZERO)
            position += short / demanded * (Q - 1) / 2
            worst = cover + 1 + sqrt(self.dispersion * Q)
            gap = (late.beyond(worst).shortage - early.beyond(worst).shortage) / relief
            in_rhythm = gap / (abs(gap) + (Q**4 + (D * R) ** 4) ** 0.25)
        else:
            demanded = name("k", abs(1 - outdated) + _NEVER_ZERO)
            middle = self.beyond_positions(self.over(L + R / 2), cover)
            backlog = (first + 4 * middle + last) / (6 * Q)

        net = position - D * (L + R / 2) / demanded
        stock, decayed = sqrt((net + backlog) ** 2 + _NEGLIGIBLE_STOCK**2), 0
        if not is_zero(p.decay_rate):
            rate = (1 - exp(-p.decay_rate * DAY)) / DAY
            stock = name("I", stock / (1 + rate * (L + R / 2) / demanded))
            # Only what is left at the end of a day decays.
            decayed = rate * stock**2 / sqrt((stock + D * DAY / 2) ** 2 + (D * _INSTANT) ** 2)
        bought = name("U", (D + decayed) / demanded)

        overflow = beyond_lot(self.case, D * R, self.dispersion, Q)
        chance = name("P", abs(D * R - overflow.shortage) / Q)
        orders = name("n", 1 / (1 + abs(1 / chance - 1) * D / bought) / R)

        # Stock that outdates while an order is awaited goes in lumps, so it counts twice.
        usable = sure_cover + 1 - 2 * too_old * (D * (L + R)) ** 2 / (Q + D * (L + R))
        spread = 2 * overflow.second_order - overflow.shortage**2
        by_next_order = self.demand(D * L + overflow.shortage, self.dispersion * D * L + spread)
        gaps = late.beyond(usable).shortage - by_next_order.beyond(usable).shortage
        service = 1 - gaps / (chance * Q)
        if p.best_before is not None:
            # A lot may outdate before the next is ordered, which matters if it is all the stock.
            reordered = beyond_lot(self.case, D * p.best_before, self.dispersion, Q - 0.5).chance
            service *= 1 - (1 - reordered) * Q / sqrt(Q**2 + s**2)
        waste = decayed if is_zero(outdated) else outdated * bought + decayed
        return Rates(
            orders, bought, waste, D * short / demanded, stock, backlog, service, in_rhythm
        )


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    review = T if p.whole_days else DAY if p.review_period is None else p.review_period
    variance = p.demand if p.demand_std is None else case.larger(p.demand_std**2, p.demand)
    dispersion = case.symbol("v", variance / p.demand)
    s, Q, is_up_to = _decisions(p, case, review, dispersion)
    rates = _Rule(p, case, dispersion, review, s, Q).rates()
    mean_order = rates.bought / rates.orders

    fill_rate = 1 - rates.short / p.demand
    for least, reached in ((p.fill_rate, fill_rate), (p.service_level, rates.service)):
        if least is not None:
            case.require(least <= reached)
    is_single = is_up_to and is_zero(p.pack_size)
    if p.fill_rate is not None and p.backlog_cost is None and not is_single:
        case.require(p.fill_rate <= 1 - rates.short_in_rhythm)
    if p.max_order is not None:
        case.require(p.demand * review <= p.max_order)
    if p.whole_days:
        case.require(review >= DAY)
        if p.best_before is not None:
            case.require(review <= p.best_before)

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


def _decisions(p: Values, case: Case, review: Expr, dispersion: Expr) -> tuple[Expr, Expr, bool]:
    """To order up to S in packs is to order one pack at the reorder point S - 1."""
    size_matters = p.break_prices or not (is_zero(p.min_order) and is_zero(p.min_order_for_credit))
    # On a calendar that is chosen, a longer review period does the work of a larger lot.
    has_lots = size_matters or not p.whole_days
    is_up_to = case.choose("up to a level", *["a lot at a reorder point"] * bool(has_lots)) == 0
    pack = 1 if is_zero(p.pack_size) else p.pack_size
    span = p.lead_time + 10 * p.lead_time_std + review
    highest = 3 * p.demand * span + 40 * dispersion
    largest = _largest_lot(p, pack) + highest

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
