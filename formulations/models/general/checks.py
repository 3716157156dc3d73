"""The checks and warnings to which every feature may add."""

from formulations.models.general.features import FEATURES
from formulations.parameters.schema import Values

_NEED_UNIT_COST = [name for feature in FEATURES for name in feature.needs_unit_cost]
_NEEDS = [need for feature in FEATURES for need in feature.needs.items()]
_CHARGES = [feature.charges_for_stock for feature in FEATURES if feature.charges_for_stock]


def _cost_is_given(p: Values) -> str | None:
    if p.unit_cost is not None or p.break_prices is not None or p.break_quantities is not None:
        return None
    needing = [name for name in _NEED_UNIT_COST if getattr(p, name)]
    if p.holding_cost and not needing:
        return None
    reason = f", and {needing[0]} cannot work without it" if needing else ""
    return f"unit_cost is missing{reason} (or give break_quantities and break_prices; 0 is allowed)"


def _stock_is_free(p: Values) -> str | None:
    if any(charges(p) for charges in _CHARGES):
        return None
    return (
        "This item has no holding cost of any kind, so the largest order always looks best. Give "
        "holding_cost, or unit_cost with holding_rate or cost_of_capital."
    )


def _without_effect(p: Values) -> str:
    return " ".join(
        f"{name} has no effect without {other}."
        for name, (other, is_present) in _NEEDS
        if getattr(p, name) and not is_present(p)
    )


FAULTS = (_cost_is_given, *(check for feature in FEATURES for check in feature.checks))
WARNINGS = (_stock_is_free, *(slip for each in FEATURES for slip in each.slips), _without_effect)
