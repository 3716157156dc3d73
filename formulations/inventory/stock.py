"""The stock on hand over one cycle, and its exact integrals.

With W = I exp(hazard), the balance dI/dt = supply - demand - hazard' I becomes
W(t) = the integral from t to the stock-out of (demand - supply) exp(hazard).
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from pyomo.core.expr import exp

from formulations.inventory.decay import Decay
from formulations.inventory.intervals import Curve, Interval, flat, overlap
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.ordering import identity
from formulations.modeling.pieces import Piece, pieces
from formulations.modeling.quadrature import Panel, Quadrature


@dataclass(eq=False)
class _Phase:
    """A stretch of the cycle over which one formula holds."""

    rule: Quadrature
    start: Expr
    end: Expr
    net_demand: Curve
    hazard: Curve
    weighted_at_end: Expr
    _levels: dict[Hashable, tuple[Panel, list[Expr]]] = field(default_factory=dict)

    def weighted(self, time: Expr) -> Expr:
        if identity(time) == identity(self.end):
            return self.weighted_at_end
        drain = self.rule.integral(
            lambda t: self.net_demand(t) * exp(self.hazard(t)), time, self.end
        )
        return self.weighted_at_end + drain

    @cached_property
    def weighted_at_start(self) -> Expr:
        return self.weighted(self.start)

    def held(self, start: Expr, end: Expr, weight: Curve) -> Expr:
        key = (identity(start), identity(end))
        if key not in self._levels:
            panel = self.rule.panel(start, end)
            growth = [exp(self.hazard(t)) for t in panel.nodes]
            drains = [self.net_demand(t) * g for t, g in zip(panel.nodes, growth, strict=True)]
            left_over, to_come = self.weighted(end), panel.to_end(drains)
            self._levels[key] = (
                panel,
                [(left_over + w) / g for w, g in zip(to_come, growth, strict=True)],
            )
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
    ) -> None:
        self.case, self.rule, self.demand, self.appeal = case, rule, demand, appeal
        self.start, self.end = start, end
        stretches = [
            (piece, rate, hazard)
            for first, last, rate, hazard in self._stretches(decay, supply)
            for piece in pieces(case, _both(demand, hazard), first, last)
        ]
        ends = tuple(
            identity(time) for piece, _, _ in stretches for time in (piece.start, piece.end)
        )
        # Cases that differ only in later questions share the phases, and so their integrals.
        self._phases = case.reuse(ends, lambda: self._chain(stretches))

    def _chain(self, stretches: list[tuple[Piece, Expr, Curve]]) -> list[_Phase]:
        phases: list[_Phase] = []
        for piece, rate, hazard in reversed(stretches):
            weighted = phases[0].weighted_at_start if phases else 0
            phases.insert(
                0,
                _Phase(
                    self.rule,
                    piece.start,
                    piece.end,
                    piece.of(self._net_demand(rate)),
                    piece.of(hazard),
                    weighted,
                ),
            )
        return phases

    def _net_demand(self, supply: Expr) -> Curve:
        return lambda t: self.demand(t) - supply

    def _stretches(
        self, decay: Decay | None, supply: tuple[Expr, Expr] | None
    ) -> Iterator[tuple[Expr, Expr, Expr, Curve]]:
        def fresh(t: Expr) -> Expr:
            return self.appeal * t

        def decaying(t: Expr) -> Expr:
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

    @property
    def initial(self) -> Expr:
        """The level at `start`: the lot itself, or zero if the stock is built up by `supply`."""
        first = self._phases[0]
        hazard = 0 if is_zero(self.start) else first.hazard(self.start)
        return first.weighted_at_start / exp(hazard)

    def level(self, time: Expr) -> Expr:
        """The level at a time between `start` and `end`."""
        phase = next((p for p in self._phases if self.case.at_most(time, p.end)), self._phases[-1])
        return phase.weighted(time) / exp(phase.hazard(time))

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
        return sum(
            phase.held(piece.start, piece.end, piece.of(weight))
            for phase, part in zip(self._phases, parts, strict=True)
            if part
            for piece in pieces(self.case, weight, *part)
        )

    def sold(self, start: Expr = None, end: Expr = None, weight: Curve = flat) -> Expr:
        """The integral of sales * weight, in units. The arguments are those of `held`."""
        whole = (self.start, self.end)
        is_whole = start is None and end is None
        part = whole if is_whole else overlap(self.case, whole, self._window(start, end))
        if not part:
            return 0
        drawn = 0 if is_zero(self.appeal) else self.appeal * self.held(start, end, weight)
        return drawn + sum(
            self.rule.integral(
                piece.of(lambda t: self.demand(t) * weight(t)), piece.start, piece.end
            )
            for piece in pieces(self.case, _both(self.demand, weight), *part)
        )

    def _window(self, start: Expr, end: Expr) -> tuple[Expr, Expr]:
        return self.start if start is None else start, self.end if end is None else end


def _both(first: Curve, second: Curve) -> Callable[[Expr], object]:
    return lambda t: (first(t), second(t))
