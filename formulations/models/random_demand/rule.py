"""What a reorder rule leads to, in units.

Terms that cannot be negative stand in abs(), which tells that to the proof's intervals. The model's
page derives these formulas, and says what they omit."""

from dataclasses import dataclass
from typing import NamedTuple

from pyomo.core.expr import exp, sqrt

from formulations.modeling import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.models.random_demand.demand import Beyond, NearlyNormal, beyond_lot, stand_in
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


class Outdating(NamedTuple):
    """The `share` of the goods that outdates. What of it is gone before the next order can replace
    it acts as further demand, with this `mean` and `variance`."""

    share: Expr = 0
    mean: Expr = 0
    variance: Expr = 0


_KEEPS = Outdating()


@dataclass
class Rule:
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
        self.kind = stand_in(self.case, self.p.demand * (self.lead + review), self.dispersion)

    def demand(self, mean: Expr, variance: Expr) -> NearlyNormal:
        """With the skew of a negative binomial, and any further spread from a gamma lead time."""
        third = (2 * self.dispersion - 1) * variance
        if not is_zero(self.p.lead_time_std):
            spread = (self.p.demand * self.p.lead_time_std) ** 2
            third += spread * (3 * self.dispersion + 2 * spread / (self.p.demand * self.lead))
            variance += spread
        return self.kind(self.case, mean, variance, third)

    def over(self, years: Expr, outdating: Outdating = _KEEPS) -> NearlyNormal:
        mean = self.p.demand * years
        return self.demand(mean + outdating.mean, self.dispersion * mean + outdating.variance)

    def beyond_positions(self, demand: NearlyNormal, s: Expr) -> Expr:
        """The demand beyond each of the Q positions, summed."""
        low, high = (demand.beyond(y + 0.5) for y in (s, s + self.Q))
        total = low.second_order - high.second_order - (low.chance - high.chance) / 8
        return self.case.symbol("G", total)

    def unmet(self, first: Expr, last: Expr) -> Expr:
        """The share of the demand, from what lies beyond the positions at a review's two ends."""
        return self.case.symbol("a", abs(last - first) / (self.p.demand * self.review) / self.Q)

    def outdating(self, cover: Expr) -> Outdating:
        p, name, s, Q, L, R = self.p, self.case.symbol, self.s, self.Q, self.lead, self.review
        D, v, end, lost = p.demand, self.dispersion, L + p.best_before, 0
        if p.backlog_cost is None:
            # Sales lost in the lead time leave more of the lot to grow old.
            lost = self.unmet(*(self.beyond_positions(self.over(t), cover) for t in (L, L + R)))
        before, after = (self.beyond_positions(self.over(t), s + lost * Q) for t in (end, end + R))
        too_old = name("b", _positive_part((Q - (after - before) / (D * R)) / Q))
        # Older lots that outdate first make way for this one, by up to half where s is large.
        spared = (1 - (1 + (2 * s / (Q + D * R)) ** 2) ** -0.5) / 2
        unsold = name("u", abs(too_old * (1 - spared * (1 - too_old))))
        # For each unit of demand, no more can outdate than the whole position once in a life.
        lives = abs(s + Q) / (D * (end + R / 2))
        most = name("r_max", (1 + 2 * lost) * lives**2 / (1 + lives))
        ratio = name(
            "r", unsold * most / (unsold**4 + (most * (1 - unsold)) ** 4 + _NEVER_ZERO) ** 0.25
        )
        share = name("w", abs(1 - 1 / (1 + ratio)))
        # A little waste occurs only when demand is low, and then empties no shelf.
        awaited = name("x", D * ratio * share * (L + R / 2))
        carried_over = name("y", D * ratio * R * (R / p.best_before) ** 4)
        variance = (v / 4 + (Q - 1) / 2) * awaited + v * carried_over
        return Outdating(share, awaited + carried_over, variance)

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
        outdating = _KEEPS if p.best_before is None else self.outdating(cover)
        early, late = self.over(L, outdating), self.over(L + R, outdating)
        first, last = (self.beyond_positions(demand, cover) for demand in (early, late))
        short = unmet = self.unmet(first, last)

        position, backlog, in_rhythm, outdated = s + (Q + 1) / 2, 0, 0, outdating.share
        per_unit_bought = abs(1 - outdated) * (1 + outdated / 2)
        if loses_sales:
            # A lost sale is not reordered, so it spares the later orders that are outstanding.
            relief = sqrt(1 + 0.6 * (D * L) ** 2 / ((Q + self.dispersion - 1) ** 2 + (D * R) ** 2))
            short = unmet / relief / abs(1 - unmet * D * R / (Q + D * (L + R)))
            starved = abs(early.beyond(cover + Q + 0.5).shortage) / (cover + Q)
            short = name("o", (short + 3 * starved * abs(1 - outdated)) * per_unit_bought)
            demanded = name("k", abs(1 + short - outdated) + _NEVER_ZERO)
            position += short / demanded * (Q - 1) / 2
            gap = self.worst_gap(cover, early, late, relief)
            in_rhythm = gap / (abs(gap) + (Q**4 + (D * R) ** 4) ** 0.25)
        else:
            short, demanded = short * per_unit_bought, name("k", abs(1 - outdated) + _NEVER_ZERO)
            middle = self.beyond_positions(self.over(L + R / 2, outdating), cover)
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

        service = self.service(sure_cover + 1, late, overflow, outdating, orders)
        waste = decayed if is_zero(outdated) else outdated * bought + decayed
        return Rates(
            orders, bought, waste, D * short / demanded, stock, backlog, service, in_rhythm
        )

    def worst_gap(self, cover: Expr, early: NearlyNormal, late: NearlyNormal, relief: Expr) -> Expr:
        """A stock-out leaves a position of whole lots. Demand blurs that on its way to s, unless
        one lot is about s: then a lone order is outstanding, and its whole shortage recurs."""
        Q, reviewed = self.Q, self.p.demand * self.review
        blur = (((Q - cover) ** 2 + 1) / (Q**2 + cover**2)) ** 0.25
        worst = cover + 1 + sqrt(self.dispersion * Q * blur)
        recurs = (1 - blur) * Q**2 / (Q**2 + reviewed**2)
        gap = late.beyond(worst).shortage - (1 - recurs) * early.beyond(worst).shortage
        return gap * (recurs + (1 - recurs) / relief)

    def service(
        self, usable: Expr, late: NearlyNormal, overflow: Beyond, outdating: Outdating, orders: Expr
    ) -> Expr:
        """The chance of no stock-out between two deliveries."""
        D, v, Q, L, R = self.p.demand, self.dispersion, self.Q, self.lead, self.review
        spread = 2 * overflow.second_order - overflow.shortage**2
        by_next_order = self.demand(
            D * L + overflow.shortage + outdating.mean, v * D * L + spread + outdating.variance
        )
        gaps = late.beyond(usable).shortage - by_next_order.beyond(usable).shortage
        if self.p.best_before is None:
            return 1 - gaps / abs(D * R - overflow.shortage)
        # A lot may outdate before the next is ordered, which matters if it is all the stock.
        reordered = beyond_lot(self.case, D * self.p.best_before, v, Q - 0.5).chance
        is_missed = (1 - exp(-D * (L + R / 2) / v)) * (Q**2 / (Q**2 + self.s**2)) ** 2
        return (1 - gaps / (orders * R * Q)) * (1 - (1 - reordered) * is_missed / 2)
