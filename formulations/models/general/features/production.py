"""A lot that arrives at a finite rate."""

from formulations.models.general.feature import Cycle, Estimate, Feature
from formulations.models.general.functions_of_time import typical_demand
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "production_rate", "", Kind.FLOW, "rate at which the lot arrives", default=None, above=0
    ),
)


def _production_keeps_up(p: Values) -> str | None:
    if p.production_rate is None or p.optimize_price or callable(p.demand):
        return None
    if p.production_rate <= typical_demand(p):
        return f"production_rate ({p.production_rate:g}) must exceed demand ({typical_demand(p):g})"
    return None


def _customers_can_be_timed(p: Values) -> str | None:
    if p.production_rate is not None and p.backlog_cost is not None and p.backlog_impatience:
        return (
            "production_rate cannot be combined with backlog_impatience: a lot that arrives "
            "gradually gives each customer a wait that depends on who else chose to wait"
        )
    return None


def _goods(p: Values, cycle: Cycle) -> None:
    cycle.flow_options["production_rate"] = p.production_rate


def _accounts(p: Values, cycle: Cycle) -> None:
    if run := cycle.flow.production:
        cycle.outputs["production_time"] = run.end


def _estimate(p: Values, rough: Estimate) -> None:
    if p.production_rate:
        rough.carrying_cost *= max(1 - rough.demand / p.production_rate, 1e-4)


FEATURE = Feature(
    _PARAMETERS,
    checks=(_production_keeps_up, _customers_can_be_timed),
    goods=_goods,
    accounts=_accounts,
    estimate=_estimate,
)
