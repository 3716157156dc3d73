"""Describe a model: its parameters, and the cases derived from its formulas."""

from collections.abc import Mapping, Sequence
from typing import Any

from formulations.core.definition.case_names import case_name
from formulations.core.definition.model import Item, Model
from formulations.core.solving.formulation import families
from formulations.errors import InputError
from formulations.modeling.quadrature import Quadrature
from formulations.modeling.regions import Region
from formulations.models import NAMES
from formulations.parameters.parameter import Parameter, Refused
from formulations.report.phrases import parameter_value
from formulations.report.text import table


def sample_of(model: Model, given: Mapping[str, Any]) -> tuple[Item, bool]:
    """An item to derive formulas from, and whether its numbers are only stand-ins.

    Formulas need no numbers, so a model of the user's own may lack all those that it requires.
    """
    values, faults, _ = model.schema.read(given, partial=True)
    required = [parameter for parameter in model.parameters if parameter.is_required]
    if (
        faults
        or model.name in NAMES
        or not required
        or any(values[p.name] is not None for p in required)
    ):
        return model.item(given), False
    if unfit := [p.name for p in required if not p.is_numeric or p.is_list]:
        raise InputError(f"{unfit[0]} shapes the formulas, so they need an example's values")
    return Item(
        model, values | {p.name: 1.0 for p in required}, given, [], model.nodes, (0.1, 1)
    ), True


def derived_cases(item: Item, any_data: bool = False) -> list[tuple[str, str]]:
    """The name and the condition of each case, for this item's features."""
    formulation = next(families([item])).formulation
    regions: Sequence[Region[Any]] = formulation.regions
    if any_data:
        regions = formulation.rerun(Quadrature(), any_data=True)
    return [(case_name(region.name, item.values), region.condition) for region in regions]


def _default(parameter: Parameter) -> str:
    if parameter.is_required:
        return "required"
    if parameter.default is None or parameter.switch:
        return "optional"
    return parameter_value(parameter, parameter.default)


def describe_model(item: Item, whose: str, any_data: bool = False) -> str:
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
            f"Cases of {'any data' if any_data else whose}\n"
            + table([list(case) for case in derived_cases(item, any_data)], left=(0, 1)),
        ]
    )
