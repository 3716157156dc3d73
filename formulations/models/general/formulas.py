"""Runs the features' formulas, stage by stage."""

from collections.abc import Mapping

from formulations.core.definition.model import Outcome
from formulations.inventory import Discounting, Flow
from formulations.inventory.money.credit import collected_sales
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr
from formulations.models.general.feature import Cycle, cost_of_capital
from formulations.models.general.features import FEATURES
from formulations.parameters.schema import Values

# Programs read results by position too, so these keep their order. Any others follow them.
_COMPONENTS = (
    "ordering purchase holding trucks rented_store backlog lost_sales preservation carbon "
    "safety_stock interest_charged interest_earned"
).split()
_OUTPUTS = (
    "packs trucks peak_stock rented_stock rented_time stockout_time waste emissions list_value "
    "production_time invoice prepayment cash_payment payment_time payment paid_off_time price"
).split()


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    for name, words in (pair for feature in FEATURES for pair in feature.words.items()):
        if getattr(p, name) is not None:
            case.symbol(words, getattr(p, name))
    cycle = goods_of(p, T, case, rule)

    cycle.quantity = cycle.flow.order_quantity
    _run("lot", p, cycle)
    case.symbol("Q", cycle.quantity)

    cycle.list_price = 0 if p.unit_cost is None else p.unit_cost
    _run("terms", p, cycle)

    cycle.unit_cost = cycle.list_price * (1 - cycle.payment.discount)
    cycle.holding_cost = p.holding_cost + p.holding_rate * cycle.unit_cost
    _run("accounts", p, cycle)
    revenue = None
    if cycle.price is not None:
        cycle.outputs["price"] = cycle.price
        revenue = cycle.price * collected_sales(
            cycle.flow, p.customer_credit_period, cycle.discount
        )
    return Outcome(
        cycle.quantity,
        _in_order(cycle.components, _COMPONENTS),
        1 / cycle.years,
        outputs=_in_order(cycle.outputs, _OUTPUTS),
        revenue=revenue,
        maximize_profit=cycle.price is not None and cycle.decisions_move_revenue,
        level=lambda time: cycle.flow.net_level(time) + p.safety_stock,
    )


def goods_of(p: Values, T: Expr, case: Case, rule: Quadrature) -> Cycle:
    """The cycle as far as its `flow`."""
    cycle = Cycle(T, case, rule, Discounting(cost_of_capital(p), rule))
    cycle.stockout, cycle.flow_options = T, {"rule": rule}
    _run("goods", p, cycle)
    cycle.flow = Flow(
        case, demand=cycle.demand, decay=cycle.decay, stockout=cycle.stockout, **cycle.flow_options
    )
    return cycle


def _run(stage: str, p: Values, cycle: Cycle) -> None:
    for formulas in filter(None, (getattr(feature, stage) for feature in FEATURES)):
        formulas(p, cycle)


def _in_order(terms: Mapping[str, Expr], first: list[str]) -> dict[str, Expr]:
    return {name: terms[name] for name in first if name in terms} | dict(terms)
