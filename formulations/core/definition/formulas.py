"""Run a model's formulas on a Pyomo block, or on plain numbers."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from pyomo.core import Expression, Var
from pyomo.core.base.block import BlockData
from pyomo.core.expr import EqualityExpression

from formulations.core.definition.leading_decision import LEADING_DECISIONS
from formulations.core.definition.model import Model, Outcome
from formulations.core.definition.slips import slips_explained
from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.disjuncts import add_regions, variables_on
from formulations.modeling.expressions import Expr, is_number, is_pyomo_term
from formulations.modeling.quadrature import Quadrature
from formulations.modeling.regions import Region, derive_regions
from formulations.parameters.parameter import Kind


def run_formulas(
    model: Model, terms: Mapping[str, Any], cycle: Expr, case: Case, rule: Quadrature
) -> Outcome:
    """Call the author's function, with the symbols and the signs of the parameters made known."""
    p = SimpleNamespace(**terms)
    case.symbol("T", cycle)
    case.assume(cycle > 0)
    for parameter in model.parameters:
        term = terms[parameter.name]
        if parameter.symbol:
            setattr(p, parameter.symbol, term)
        if is_pyomo_term(term):
            case.symbol(parameter.symbol or parameter.name, term)
            if parameter.kind is Kind.DURATION and parameter.at_least == 0:
                case.assume(term >= 0)

    def formulate(leading: Expr) -> Outcome:
        with slips_explained(model.formulate):
            outcome = model.formulate(p, leading, case, rule)
        if not isinstance(outcome, Outcome):
            raise InputError(f"the formulas of {model.name} must return an Outcome in every case")
        return _with_firms(outcome) if outcome.profits else outcome

    return LEADING_DECISIONS[model.decides](formulate, p, cycle, case)


def _with_firms(outcome: Outcome) -> Outcome:
    """As the outcome of one firm. Without costs of its own, the cost is minus the profit."""
    if outcome.revenue is not None:
        raise InputError("an Outcome takes revenue or profits, not both")
    profits, costs = outcome.profits, outcome.components
    outputs = {f"{firm}_profit": term for firm, term in profits.items()} | dict(outcome.outputs)
    outcome = replace(outcome, outputs=outputs, maximize_profit=True)
    if costs:
        return replace(
            outcome, revenue=sum(profits.values()) / outcome.factor + sum(costs.values())
        )
    return replace(
        outcome, components={n: -term for n, term in profits.items()}, factor=1, revenue=0
    )


def results_of(outcome: Outcome) -> dict[str, Expr]:
    """The order quantity, the cost and the other results, by the names that users see."""
    cost = outcome.factor * sum(outcome.components.values())
    results = {"order_quantity": outcome.order_quantity, "cost": cost, **outcome.outputs}
    if outcome.revenue is not None:
        results["profit"] = outcome.factor * outcome.revenue - cost
    return results


def fill_block(
    block: BlockData,
    model: Model,
    terms: Mapping[str, Any],
    nodes: int,
    *,
    settle_data: bool = False,
    rename: Callable[[str], str] = str,
) -> list[Region[Outcome]]:
    """Give `block` the cycle, one variable for each result, and the disjunction that ties them."""
    block.cycle = Var(doc="years between orders")
    variable = variables_on(block)

    def formulate(case: Case) -> Outcome:
        outcome = run_formulas(model, terms, block.cycle, case, Quadrature(nodes))
        for name, term in results_of(outcome).items():
            case._name_if_long(name.replace("_", " "), term)
            if is_number(term) or term is not variable(name):
                case.define(variable(name), term)
        return outcome

    regions = derive_regions(formulate, variables=variable, settle_data=settle_data)
    for region in regions:
        region.name = rename(region.name)
        _check_decisions(region)
    _declare_implied_last(block, regions)
    add_regions(block, regions)
    for region in regions:
        outcome = region.returned
        amounts = {name: outcome.factor * term for name, term in outcome.components.items()}
        block.case[region.name].amount = Expression(list(amounts), initialize=amounts)
    return regions


def _check_decisions(region: Region[Outcome]) -> None:
    names = {d.variable.local_name for d in region.decisions}
    if taken := names & {"cost", "profit", "case", "cases", "searched", "whole"}:
        raise InputError(f"the name {min(taken)} is taken: call the decision otherwise")
    implied = {d.variable.local_name for d in region.decisions if d.is_implied and not d.is_integer}
    equalities = sum(isinstance(each, EqualityExpression) for each in region.constraints)
    if len(implied) > equalities + sum(v.local_name in implied for v, _ in region.definitions):
        raise InputError(
            f"each implied decision ({', '.join(sorted(implied))}) needs an equality in "
            f"case.require, but case {region.name} has {equalities}"
        )


def _declare_implied_last(block: BlockData, regions: list[Region[Outcome]]) -> None:
    """The solver samples the first variables, and finds the last ones from the equalities."""
    implied = {d.variable.local_name for r in regions for d in r.decisions if d.is_implied}
    for variable in [v for v in block.component_objects(Var) if v.local_name in implied]:
        name = variable.local_name
        block.del_component(variable)
        block.add_component(name, variable)
