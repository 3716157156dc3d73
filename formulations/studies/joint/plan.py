"""What a joint order returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from formulations.core.result import Certificate, Printable, Result, Status, gap_of
from formulations.solver.tolerances import OPTIMALITY_GAP

_WORST_FIRST = (Status.INFEASIBLE, Status.FAILED, Status.FEASIBLE, Status.AT_LIMIT, Status.OPTIMAL)


@dataclass(frozen=True)
class JointPlan(Printable):
    """`cost` is the shared cost a year plus the items' own, and no plan's is below `bound`.

    An item that maximises profit counts with minus its profit. `cost_alone` is the cost if each
    item is ordered on its own and pays the shared cost every time. With a supplier column, `groups`
    has each supplier's plan, and `base_cycle` is None unless there is only one.
    """

    status: Status
    base_cycle: float | None = None
    cost: float | None = None
    bound: float | None = None
    cost_alone: float | None = None
    items: list[Result] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list)
    groups: dict[str, "JointPlan"] = field(default_factory=dict, repr=False)
    has_proved_bound: bool = False

    @property
    def proved(self) -> bool:
        """No plan within the search limits is better by over 1e-6 of the cost."""
        return self.has_proved_bound and self.gap is not None and self.gap <= OPTIMALITY_GAP

    @property
    def gap(self) -> float | None:
        """How far the cost lies above the bound, as a share of the cost."""
        return gap_of(self.cost, self.bound)

    @property
    def saving(self) -> float | None:
        """A year's, against ordering each item alone."""
        return None if self.cost is None or self.cost_alone is None else self.cost_alone - self.cost

    def _totals(self) -> dict[str, Any]:
        names = ("base_cycle", "cost", "bound", "gap", "cost_alone", "saving")
        totals = {"status": self.status.value} | {name: getattr(self, name) for name in names}
        return totals | Certificate(self.proved, self.bound, self.gap).to_dict()

    def to_dict(self) -> dict[str, Any]:
        return self._totals() | {
            "warnings": self.warnings,
            "groups": {name: plan._totals() for name, plan in self.groups.items()},
            "items": [item.to_dict() for item in self.items],
        }


def combined(groups: dict[str, JointPlan], rows: Sequence[int]) -> JointPlan:
    """`rows` are the places in the table of the groups' items, one group after the other."""
    plans = list(groups.values())

    def total(name: str) -> float | None:
        values = [getattr(plan, name) for plan in plans]
        return None if None in values else float(sum(values))

    placed = dict(zip(rows, (item for plan in plans for item in plan.items), strict=True))
    return JointPlan(
        min((plan.status for plan in plans), key=_WORST_FIRST.index),
        plans[0].base_cycle if len(plans) == 1 else None,
        total("cost"),
        total("bound"),
        total("cost_alone"),
        [placed[row] for row in sorted(placed)],
        [f"{name}: {warning}" for name, plan in groups.items() for warning in plan.warnings],
        groups,
        all(plan.has_proved_bound for plan in plans),
    )
