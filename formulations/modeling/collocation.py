"""An ordinary differential equation, solved at the nodes of a quadrature rule."""

from collections.abc import Callable, Sequence

from pyomo.core import Var
from pyomo.core.expr import identify_variables

from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_data, is_number
from formulations.modeling.quadrature import Panel


def collocate(
    case: Case, panel: Panel, slope: Callable[[Expr, Expr], Expr], last: Expr
) -> tuple[Sequence[Expr], Sequence[Expr]]:
    """y and y' at the panel's nodes, where y' = slope(x, y), and y is `last` at the panel's end.

    The collocation equations are solved by repeated substitution, so they add no variables. A finer
    rule also makes more sweeps, and so the check of the quadrature covers both errors.
    """
    feeds_back = _uses_second(slope, panel.nodes[0])
    if feeds_back and not (case._settle_data or is_number(panel.nodes[0])):
        # Pyomo's own walkers visit a shared term once for each use: here 16^8 times.
        raise InputError(
            "a balance that depends on the time cannot be embedded in another model, or exported"
        )

    def slopes_at(values: Sequence[Expr]) -> list[Expr]:
        return [slope(x, y) for x, y in zip(panel.nodes, values, strict=True)]

    def integrated(slopes: Sequence[Expr]) -> list[Expr]:
        return [last - rest for rest in panel.to_end(slopes)]

    values: Sequence[Expr] = [last] * len(panel.nodes)
    if feeds_back:
        values = panel._settle(lambda known: integrated(slopes_at(known)), last)
    slopes = slopes_at(values)
    return integrated(slopes), slopes


def _uses_second(function: Callable[[Expr, Expr], Expr], first: Expr) -> bool:
    probe = Var()
    probe.construct()
    term = function(first, probe)
    return not is_data(term) and any(x is probe for x in identify_variables(term))
