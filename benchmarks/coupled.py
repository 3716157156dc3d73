"""Items that share 60% of the budget that they would take alone."""

from common import timed  # isort: skip

import pandas as pd
import pyomo.environ as pyo
from items import progressive_credit_items

import formulations

MODEL = "progressive-credit"


def budget_of(frame: pd.DataFrame) -> float:
    return 0.6 * frame["unit_cost"] @ formulations.solve_many(MODEL, frame)["order_quantity"]


def host_model(frame: pd.DataFrame, budget: float) -> float:
    rows, m = frame.to_dict("records"), pyo.ConcreteModel()
    m.item = pyo.Block(range(len(rows)), rule=lambda _, i: formulations.build(MODEL, **rows[i]))
    m.budget = pyo.Constraint(
        expr=sum(rows[i]["unit_cost"] * m.item[i].order_quantity for i in m.item) <= budget
    )
    m.cost = pyo.Objective(expr=sum(block.cost for block in m.item.values()))
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    return pyo.value(m.cost)


def main() -> None:
    for count in (60, 1000):
        frame = progressive_credit_items(count)
        plan = formulations.portfolio(MODEL, frame, budget=budget_of(frame))
        print(
            f"portfolio of {count}: {plan.seconds:.1f} s, {plan.status}, "
            f"gap {plan.gap:.0e}, {plan.runs} runs"
        )
    frame = progressive_credit_items(8)
    budget = budget_of(frame)
    seconds, cost = timed(lambda: host_model(frame, budget))
    difference = abs(cost / formulations.portfolio(MODEL, frame, budget=budget).cost - 1)
    print(
        f"8 blocks built and solved by casewise: {seconds:.1f} s, {difference:.0e} from portfolio"
    )


if __name__ == "__main__":
    main()
