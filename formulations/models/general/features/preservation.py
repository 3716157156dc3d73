"""Spending that slows decay."""

from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.models.general.feature import OFF, Cycle, Feature
from formulations.models.general.features.decay import decays
from formulations.parameters.amounts import amount
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "max_preservation",
        "",
        Kind.NUMBER,
        "most money a year to spend on preservation; makes that a decision",
        default=None,
    ),
    Parameter(
        "preservation_effect", "", Kind.NUMBER, "decay is × exp(-this × the yearly spending)", **OFF
    ),
)


def _preservation_has_an_effect(p: Values) -> str | None:
    if (p.max_preservation is None) == bool(p.preservation_effect):
        return "max_preservation and preservation_effect must be given together"
    return None


def _goods(p: Values, cycle: Cycle) -> None:
    if p.max_preservation is not None:
        spending = cycle.case.decision("preservation", 0, p.max_preservation)
        cycle.preserved = lambda decay: decay.preserved(spending, p.preservation_effect)
        cycle.decay = cycle.decay and cycle.preserved(cycle.decay)
        cycle.components["preservation"] = spending * cycle.years


def _describe(p: Values, result: Result, wording: Wording) -> None:
    if result.outputs.get("preservation", 0) >= 0.005:
        wording.spending += f" Spend {amount(result.preservation)} a year on preservation."


FEATURE = Feature(
    _PARAMETERS,
    decisions={"preservation": "money a year"},
    checks=(_preservation_has_an_effect,),
    needs={"max_preservation": ("any decay", lambda p: decays(p) or p.rented_decay_rate)},
    goods=_goods,
    describe=_describe,
)
