"""The stock on hand over one cycle, and its exact integrals.

With W = I exp(hazard), the balance dI/dt = supply - demand - hazard' I becomes
W(t) = the integral from t to the stock-out of (demand - supply) exp(hazard).
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from pyomo.core.expr import exp

from formulations.inventory.goods.decay import Decay
from formulations.inventory.intervals import Curve, Interval, flat, overlap
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.ordering import identity
from formulations.modeling.pieces import Piece, pieces, piecewise_integral
from formulations.modeling.quadrature import Panel, Quadrature

# Beyond this, rounding in the demand is magnified into money, and in the end the lot overflows.
_LARGEST_HAZARD = 20.0
_NOTHING_LEFT = "the stock lasts so long that only 1 unit in 500 million is left at its end"


@dataclass(eq=False)
class _Phase:
    """A stretch of the cycle over which one formula holds.

    W is `known` at its end, or if it `runs_forward` at its start. A stock that is being built up
    must run forward: from its end, small levels would be differences of huge ones.
    """

    rule: Quadrature
    start: Expr
    end: Expr
    net_demand: Curve
    hazard: Curve
    known: Expr
    runs_forward: bool = False
    _levels: dict[Hashable, tuple[Panel, list[Expr]]] = field(default_factory=dict)

    def weighted(self, time: Expr) -> Expr:
        def drain(t: Expr) -> Expr:
            return self.net_demand(t) * exp(self.hazard(t))

        if identity(time) == identity(self.start if self.runs_forward else self.end):
            return self.known
        if self.runs_forward:
            return self.known - self.rule.integral(drain, self.start, time)
        return self.known + self.rule.integral(drain, time, self.end)

    @cached_property
    def weighted_at_other_end(self) -> Expr:
        return self.weighted(self.end if self.runs_forward else self.start)

    def held(self, start: Expr, end: Expr, weight: Curve) -> Expr:
        key = (identity(start), identity(end))
        if key not in self._levels:
            panel = self.rule.panel(start, end)
            growth = [exp(self.hazard(t)) for t in panel.nodes]
            drains = [self.net_demand(t) * g for t, g in zip(panel.nodes, growth, strict=True)]
            if self.runs_forward:
                known = self.weighted(start)
                weighted = [known - drained for drained in panel.from_start(drains)]
            else:
                known = self.weighted(end)
                weighted = [known + to_come for to_come in panel.to_end(drains)]
            self._levels[key] = panel, [w / g for w, g in zip(weighted, growth, strict=True)]
        panel, levels = self._levels[key]
        return panel.integral([x * weight(t) for x, t in zip(levels, panel.nodes, strict=True)])


class Stock:
    """The stock on hand I(t), which meets demand, decays, and runs out at `end`.

        dI/dt = supply - demand(t) - (hazard'(t) + appeal) I        I(end) = 0

    Times are years since the start of the cycle. Each argument may be a number or a Pyomo term.

    Args:
        case: The case being written. It is split where the order of two times matters.
        rule: Takes the integrals. Grade it for a fractional power in the demand or the hazard.
        demand: Units a year, as a function of time.
        decay: A `Decay`, or None for goods that keep.
        end: When the stock runs out: the cycle T, unless there are shortages.
        start: When the stock begins.
        appeal: Further sales a year for each unit on hand.
        supply: A pair: the units that arrive a year, and the time at which they stop.
        delivered: When the lot arrived, from which its decay counts. By default that is time 0,
            and in a schedule the last order up to `start`.
        opening: The level at `start`. The stock then need not run out: `final` is what is left at
            `end`. With no demand it lies idle and only decays. With a supply it does run out: the
            case requires that the supply is just enough, which determines when that stops.

    The demand, the hazard and a weight may ask `case` about their time, as in
    `lambda t: a + b * case.smaller(t, ramp_end)`. The integrals are then split at that kink.

    `initial` is the lot, `level(t)` the stock, `held()` its integral and `sold()` the sales.

    >>> stock = Stock(Case(), Quadrature(), lambda t: 100, end=0.5)
    >>> round(stock.initial, 9), round(stock.held(), 9), round(stock.held(0.4), 9)
    (50.0, 12.5, 0.5)
    """

    def __init__(
        self,
        case: Case,
        rule: Quadrature,
        demand: Curve,
        decay: Decay | None = None,
        *,
        end: Expr,
        start: Expr = 0,
        appeal: Expr = 0,
        supply: tuple[Expr, Expr] | None = None,
        opening: Expr = None,
        delivered: Expr = None,
    ) -> None:
        self.case, self.rule, self.demand, self.appeal = case, rule, demand, appeal
        self.start, self.end, self.opening = start, end, opening
        for earlier, later in pairwise([start, *(supply[1:] if supply else ()), end]):
            case._ensure(earlier, later)
        if decay:
            decay = decay._from(_last_delivery(case, start) if delivered is None else delivered)
        stretches = [
            (piece, rate, hazard)
            for first, last, rate, hazard in self._stretches(decay, supply)
            for piece in pieces(case, _both(demand, hazard), first, last)
        ]
        ends = tuple(
            identity(time) for piece, _, _ in stretches for time in (piece.start, piece.end)
        )
        last, _, hazard = stretches[-1]
        case.search_up_to(last.of(hazard)(last.end), _LARGEST_HAZARD, _NOTHING_LEFT)
        # Cases that differ only in later questions share the phases, and so their integrals.
        self._phases = case.reuse(ends, lambda: self._chain(stretches))
        if opening is not None and supply:
            rising = [phase for phase in self._phases if phase.runs_forward]
            peak, falling = rising[-1], self._phases[len(rising)]
            gap = peak.weighted_at_other_end - falling.weighted_at_other_end
            case.require(gap / exp(peak.hazard(peak.end)) == 0)

    def _chain(self, stretches: list[tuple[Piece, Expr, Curve]]) -> list[_Phase]:
        def linked(
            own: list[tuple[Piece, Expr, Curve]], level: Expr, forward: bool
        ) -> list[_Phase]:
            phases: list[_Phase] = []
            for piece, rate, hazard in own:
                curves = piece.of(self._net_demand(rate)), piece.of(hazard)
                known = phases[-1].weighted_at_other_end if phases else level
                if not (phases or is_zero(level)):
                    known = level * exp(curves[1](piece.start))
                phases.append(_Phase(self.rule, piece.start, piece.end, *curves, known, forward))
            return phases

        supplied = sum(not is_zero(rate) for _, rate, _ in stretches)
        count = 0 if self.opening is None else supplied or len(stretches)
        rising, falling = stretches[:count], stretches[count:]
        return linked(rising, self.opening, True) + linked(falling[::-1], 0, False)[::-1]

    def _net_demand(self, supply: Expr) -> Curve:
        return lambda t: self.demand(t) - supply

    def _stretches(
        self, decay: Decay | None, supply: tuple[Expr, Expr] | None
    ) -> Iterator[tuple[Expr, Expr, Expr, Curve]]:
        def fresh(t: Expr) -> Expr:
            return self.appeal * t

        def decaying(t: Expr) -> Expr:
            for kink in decay._kinks if decay else ():
                self.case.at_most(t, kink)  # The question is what splits the integrals there.
            return fresh(t) + (decay.hazard(t) if decay else 0)

        spans = [(self.start, self.end, 0)]
        if supply:
            spans = [(self.start, supply[1], supply[0]), (supply[1], self.end, 0)]
        for first, last, rate in spans:
            if not decay or is_zero(decay.onset):
                yield first, last, rate, decaying
            elif self.case.at_most(last, decay.onset):
                yield first, last, rate, fresh
            elif self.case.at_most(decay.onset, first):
                yield first, last, rate, decaying
            else:
                yield first, decay.onset, rate, fresh
                yield decay.onset, last, rate, decaying

    @cached_property
    def initial(self) -> Expr:
        """The level at `start`: without a `supply`, the lot itself."""
        if self.opening is not None:
            return self.opening
        first = self._phases[0]
        hazard = 0 if is_zero(self.start) else first.hazard(self.start)
        return self.case.symbol("opening stock", first.weighted_at_other_end / exp(hazard))

    @cached_property
    def final(self) -> Expr:
        """The level at `end`. It is 0 unless the stock runs forward from an `opening` level."""
        last = self._phases[-1]
        left = last.weighted_at_other_end / exp(last.hazard(last.end)) if last.runs_forward else 0
        return self.case.symbol("closing stock", left)

    def level(self, time: Expr) -> Expr:
        """The level at a time. It is 0 before `start`, and stays `final` after `end`."""
        if not self.case.at_most(self.start, time):
            return 0
        phase = next((p for p in self._phases if self.case.at_most(time, p.end)), None)
        return phase.weighted(time) / exp(phase.hazard(time)) if phase else self.final

    def held(self, start: Expr = None, end: Expr = None, weight: Curve = flat) -> Expr:
        """The integral of level * weight, in unit-years, by default over all the time with stock.

        `start` and `end` may lie outside that time, or cross. `weight` is a function of time, such
        as a `Discounting`.
        """
        if start is None and end is None:
            parts: list[Interval | None] = [(phase.start, phase.end) for phase in self._phases]
        else:
            window = self._window(start, end)
            parts = [overlap(self.case, (phase.start, phase.end), window) for phase in self._phases]
        held = sum(
            phase.held(piece.start, piece.end, piece.of(weight))
            for phase, part in zip(self._phases, parts, strict=True)
            if part
            for piece in pieces(self.case, weight, *part)
        )
        return self.case.symbol("stock held", held)

    def sold(self, start: Expr = None, end: Expr = None, weight: Curve = flat) -> Expr:
        """The integral of sales * weight, in units. The arguments are those of `held`."""
        whole = (self.start, self.end)
        is_whole = start is None and end is None
        part = whole if is_whole else overlap(self.case, whole, self._window(start, end))
        if not part:
            return 0
        drawn = 0 if is_zero(self.appeal) else self.appeal * self.held(start, end, weight)
        met = piecewise_integral(self.case, self.rule, lambda t: self.demand(t) * weight(t), *part)
        return self.case.symbol("units sold", drawn + met)

    def _window(self, start: Expr, end: Expr) -> tuple[Expr, Expr]:
        return self.start if start is None else start, self.end if end is None else end


def _last_delivery(case: Case, time: Expr) -> Expr:
    own = [each for each in case._deliveries if identity(each) == identity(time)]
    earlier = (each for each in reversed(case._deliveries) if case.at_most(each, time))
    return own[0] if own else next(earlier, 0)


def _both(first: Curve, second: Curve) -> Callable[[Expr], object]:
    return lambda t: (first(t), second(t))
