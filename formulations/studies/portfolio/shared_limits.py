"""The limits that a portfolio's items share, and how much of each a policy takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from formulations.core.definition.model import Item
from formulations.core.solving.formulation import families
from formulations.errors import InputError
from formulations.modeling.expressions import Expr
from formulations.parameters.parameter import Kind, Parameter

VOLUME = Parameter("volume", "", Kind.NUMBER, "space that one unit takes", default=None)


@dataclass(frozen=True)
class Limit:
    """`use(results, per_unit)` is what one item takes. `per_unit` is a number from its row."""

    parameter: Parameter
    use: Callable[[Mapping[str, Expr], Expr], Expr]
    per_unit: str | None = None


def _money(results: Mapping[str, Expr], unit_cost: Expr) -> Expr:
    """The lot, with any stock that is still there when it arrives."""
    for name in ("stock_value", "list_value"):
        if name in results:
            return results[name]
    return unit_cost * results["order_quantity"]


def _space(results: Mapping[str, Expr], volume: Expr) -> Expr:
    return volume * results["peak_stock" if "peak_stock" in results else "order_quantity"]


LIMITS = {
    limit.parameter.name: limit
    for limit in (
        Limit(Parameter("budget", "", Kind.MONEY, default=None), _money, "unit_cost"),
        Limit(Parameter("storage", "", Kind.NUMBER, default=None), _space, "volume"),
        Limit(
            Parameter("orders_per_year", "", Kind.NUMBER, default=None),
            lambda results, _: 1 / results["cycle"],
        ),
    )
}


def _knows_its_value(item: Item) -> bool:
    results = next(families([item])).formulation.case(0).results
    return "list_value" in results or bool(item.values.get("break_prices"))


def per_unit(limit: Limit, item: Item, extras: Mapping[str, float | None]) -> float:
    if limit.per_unit is None:
        return 1.0
    number = item.values.get(limit.per_unit, extras.get(limit.per_unit))
    if number is None and limit.use is _money and _knows_its_value(item):
        return 0.0
    if number is None:
        raise InputError(
            f"{limit.per_unit} is missing, and the limit on {limit.parameter.name} needs it"
        )
    return float(number)
