"""When to order."""

from formulations.core.result import Result, winning_case
from formulations.modeling import Case, Quadrature
from formulations.models.general.formulas import goods_of
from formulations.parameters.schema import Values


def reorder_point(p: Values, result: Result) -> float:
    """The stock on hand and on order, less the backlog, one lead time before a delivery."""
    assert result.cycle and result.order_quantity is not None
    case = Case(variables=winning_case(result).point.__getitem__)
    flow = goods_of(p, result.cycle, case, Quadrature(result.item.nodes)).flow
    lots, early = divmod(p.lead_time, result.cycle)
    time, run = result.cycle - early, flow.production
    on_order = lots * result.order_quantity + (run.rate * max(run.end - time, 0) if run else 0)
    return float(flow.net_level(time) + on_order + p.safety_stock)
