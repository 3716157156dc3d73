"""A lot that arrives at a finite rate: it first clears the backlog, then builds the stock."""

from dataclasses import dataclass

from formulations.inventory.discounting import Discounting
from formulations.inventory.goods.backlog import Backlog
from formulations.inventory.intervals import Curve, overlap
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr
from formulations.modeling.quadrature import Quadrature


@dataclass(eq=False)
class Production:
    """Units arrive at `rate` until `end`. Until `caught_up` they all go to waiting customers."""

    case: Case
    rule: Quadrature
    demand: Curve
    rate: Expr
    end: Expr
    caught_up: Expr
    backlog: Backlog | None

    @classmethod
    def plan(
        cls,
        case: Case,
        rule: Quadrature,
        demand: Curve,
        rate: Expr,
        stockout: Expr,
        backlog: Backlog | None,
    ) -> "Production":
        end = case._implied("production_time", 0, stockout, "production end")
        caught_up = case._implied("catch_up_time", 0, end, "backlog cleared") if backlog else 0
        return cls(case, rule, demand, rate, end, caught_up, backlog)

    def balance(self) -> None:
        """The stock starts to rise at the moment when the backlog is gone."""
        self.case.require(self.demand(self.caught_up) <= self.rate)
        if self.backlog:
            self.case.require(self.owed(self.caught_up) == 0)

    def owed(self, time: Expr) -> Expr:
        """The backlog at a time before `caught_up`."""
        inherited = self.backlog.final if self.backlog else 0
        return inherited + self.rule.integral(lambda t: self.demand(t) - self.rate, 0, time)

    def waited(self, discounting: Discounting) -> Expr:
        """The integral of the backlog while it is being cleared."""
        if not self.backlog:
            return 0
        return self.rule.integral(
            lambda t: (self.rate - self.demand(t)) * discounting.annuity(t), 0, self.caught_up
        )

    def delivered_late(self, start: Expr, end: Expr, weight: Curve) -> Expr:
        """The integral of sales * weight while the backlog is being cleared."""
        part = self.backlog and overlap(self.case, (0, self.caught_up), (start, end))
        return self.rate * self.rule.integral(weight, *part) if part else 0
