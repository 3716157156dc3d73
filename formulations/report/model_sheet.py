"""Describe a model: its parameters, and the cases derived from its formulas."""

from formulations.core.definition.case_names import case_name
from formulations.core.definition.model import Item
from formulations.core.solving.formulation import families
from formulations.parameters.parameter import Parameter, Refused
from formulations.report.phrases import parameter_value
from formulations.report.text import table


def derived_cases(item: Item) -> list[tuple[str, str]]:
    """The name and the condition of each case, for this item's features."""
    regions = next(families([item])).formulation.regions
    return [(case_name(region.name, item.values), region.condition) for region in regions]


def _default(parameter: Parameter) -> str:
    if parameter.is_required:
        return "required"
    if parameter.default is None or parameter.switch:
        return "optional"
    return parameter_value(parameter, parameter.default)


def describe_model(item: Item, whose: str) -> str:
    model = item.model
    rows = [
        [p.name, p.symbol, p.unit, _default(p), p.meaning]
        for p in model.schema.parameters.values()
        if not isinstance(p, Refused)
    ]
    return "\n\n".join(
        [
            model.name + f": {model.summary}" * bool(model.summary),
            "Parameters\n"
            + table(rows, ["name", "symbol", "unit", "default", "meaning"], left=range(5)),
            f"Cases of {whose}\n"
            + table([list(case) for case in derived_cases(item)], left=(0, 1)),
        ]
    )
