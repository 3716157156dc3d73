"""The followers' best answer to the leader's decisions, over all their cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item, Model, Outcome
from formulations.core.definition.slips import slips_explained
from formulations.core.result import Result
from formulations.core.solving.solve import solve_items
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr
from formulations.parameters.schema import Values
from formulations.solver.proof.prove import Budget

RESERVATION = "reservation_profit"
"""A parameter of this name is the least profit for which the followers trade."""

_CHECK = Budget(boxes=2000)
"""For each choice's doubts. Hundreds of choices may have no answer, which is slow to prove."""


@lru_cache(maxsize=16)
def _followers_model(model: Model, leader: str) -> Model:
    """An ordinary model, whose profit is the followers' alone."""

    def formulate(p: Values, leading: Expr, case: Case, rule: Quadrature) -> Outcome:
        with slips_explained(model.formulate):
            outcome = model.formulate(p, leading, case, rule)
        profits = dict(outcome.profits)
        outputs = {f"{leader}_profit": profits.pop(leader), **outcome.outputs}
        return replace(outcome, profits=profits, outputs=outputs)

    return replace(model, formulate=formulate)


@dataclass(frozen=True, eq=False)
class Answer:
    """`choice` are the values of the leader's decisions, and `earned` is its profit there."""

    choice: Floats
    result: Result
    earned: float

    @property
    def is_trade(self) -> bool:
        return self.earned > -np.inf


@dataclass(frozen=True)
class Followers:
    together: Item
    leader: str
    leads: Sequence[str]

    @cached_property
    def item(self) -> Item:
        return replace(self.together, model=_followers_model(self.together.model, self.leader))

    @property
    def reservation(self) -> float:
        least = self.together.values.get(RESERVATION)
        return -np.inf if least is None else least

    def answers(self, choices: Floats) -> list[Answer]:
        """To each row of `choices`. Where they do not trade, the leader earns minus infinity."""
        fixed = dict(zip(self.leads, choices.T, strict=True))
        results = solve_items(
            [self.item] * len(choices), fixed=fixed, all_cases=False, check=_CHECK
        )
        return [
            Answer(choice, result, self._earned(result))
            for choice, result in zip(choices, results, strict=True)
        ]

    def _earned(self, result: Result) -> float:
        is_trade = result.has_policy and result.profit >= self.reservation
        return result.outputs[f"{self.leader}_profit"] if is_trade else -np.inf
