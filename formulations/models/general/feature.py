"""What a feature of `general` consists of, and what the features write on."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.inventory import Decay, Discounting, Flow, Prepayment
from formulations.inventory.intervals import Curve
from formulations.inventory.money.credit import Payment
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr, is_zero
from formulations.parameters.parameter import Parameter
from formulations.parameters.schema import Check, Values

OFF: dict[str, Any] = {"default": 0.0, "switch": True}
UNSET: dict[str, Any] = {"default": None, "above": 0}


class Cycle:
    """One cycle in one case. Each stage of the formulas fills in the attributes listed under it."""

    def __init__(self, T: Expr, case: Case, rule: Quadrature, discount: Discounting) -> None:
        self.T, self.case, self.rule, self.discount = T, case, rule, discount
        self.years = discount.annuity(T)
        self.components: dict[str, Expr] = {}
        self.outputs: dict[str, Expr] = {}
        self.implied: dict[str, Expr] = {}
        self.decisions_move_revenue = False

    # goods
    price: Expr
    demand: Curve
    stockout: Expr
    flow_options: dict[str, Any]
    """The keyword arguments of the `Flow`."""
    decay: Decay | None = None
    preserved: Callable[[Decay], Decay] | None = None
    # lot
    flow: Flow
    quantity: Expr
    # terms
    list_price: Expr
    payment: Payment
    ahead = Prepayment()
    # accounts
    unit_cost: Expr
    holding_cost: Expr


@dataclass
class Estimate:
    """Rough figures of an item, from which its search limits are derived."""

    demand: float
    order_cost: float
    carrying_cost: float
    largest_lot: float = 0.0
    latest_date: float = 0.0
    longest_cycle: float = math.inf


Stage: TypeAlias = Callable[[Values, Cycle], None]


@dataclass(frozen=True)
class Feature:
    """Everything but the `parameters` is optional.

    Attributes:
        decisions: The further decisions that it may add, each with its unit.
        words: What conditions call its parameters.
        expand: Fills in values that follow from others.
        checks, slips: Each gives a sentence, to refuse the values or to warn of them.
        needs: For a parameter, what it has no effect without, and the test for that.
        needs_unit_cost: The parameters that cannot work without one.
        charges_for_stock: Whether it makes holding stock cost anything.
        goods, lot, terms, accounts: Its formulas. Every feature's `goods` come before any `lot`,
            and so on: what flows, what is ordered, at what price and when paid, and what it costs.
        estimate: Adjusts the rough figures.
        figures: Adds outputs that follow from a result's, and yields any warnings on them.
        describe: Adds to the wording of a policy.
    """

    parameters: Sequence[Parameter]
    decisions: Mapping[str, str] = field(default_factory=dict)
    words: Mapping[str, str] = field(default_factory=dict)
    expand: Callable[[dict[str, Any]], None] | None = None
    checks: Sequence[Check] = ()
    slips: Sequence[Check] = ()
    needs: Mapping[str, tuple[str, Callable[[Values], object]]] = field(default_factory=dict)
    needs_unit_cost: Sequence[str] = ()
    charges_for_stock: Callable[[Values], object] | None = None
    goods: Stage | None = None
    lot: Stage | None = None
    terms: Stage | None = None
    accounts: Stage | None = None
    estimate: Callable[[Values, Estimate], None] | None = None
    figures: Callable[[Values, Result, dict[str, float]], Iterable[str]] | None = None
    describe: Callable[[Values, Result, Wording], None] | None = None


def cost_of_capital(p: Values) -> Expr:
    return p.discount_rate if is_zero(p.cost_of_capital) else p.cost_of_capital


def highest_unit_cost(p: Values) -> float:
    return max(p.break_prices or [p.unit_cost or 0])


def cannot_combine(name: str, other: str, reason: str) -> Check:
    """A check that refuses two parameters together."""

    def check(p: Values) -> str | None:
        is_both = getattr(p, name) and getattr(p, other)
        return f"{name} cannot be combined with {other}: {reason}" if is_both else None

    return check
