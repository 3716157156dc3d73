"""What a portfolio returns."""

from dataclasses import asdict, dataclass
from typing import Any

from formulations.core.result import Certificate, Printable, Result, Status, gap_of
from formulations.solver.tolerances import OPTIMALITY_GAP


@dataclass(frozen=True)
class LimitUse:
    """`shadow_price` is the saving from one more unit of the limit.

    If the limits cannot be met, `least` is the smallest amount of this one that would do.
    """

    limit: float
    used: float | None = None
    shadow_price: float | None = None
    least: float | None = None


@dataclass(frozen=True)
class Portfolio(Printable):
    """`cost` is the sum of the items' objectives, and no plan's is below `bound`.

    An item that maximises profit counts with minus its profit.
    """

    status: Status
    cost: float | None
    bound: float | None
    limits: dict[str, LimitUse]
    items: list[Result]
    warnings: list[str]
    runs: int = 0
    seconds: float = 0.0
    has_proved_bound: bool = False

    @property
    def bound_rests_on(self) -> str:
        if self.has_proved_bound:
            return (
                "Lagrangian duality, with each item's priced problem bounded in every case by "
                "interval branch and bound, within the item's search limits."
            )
        return (
            "Lagrangian duality, with each item's priced problem solved to its global minimum in "
            "every case (by IPOPT from scanned starts, within the item's search limits)."
        )

    @property
    def proved(self) -> bool:
        """No plan within the search limits is better by over 1e-6 of the cost."""
        return self.has_proved_bound and self.gap is not None and self.gap <= OPTIMALITY_GAP

    @property
    def gap(self) -> float | None:
        """How far the cost lies above the bound, as a share of the cost."""
        return gap_of(self.cost, self.bound)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status.value,
            "cost": self.cost,
            **Certificate(self.proved, self.bound, self.gap).to_dict(),
            "bound_rests_on": self.bound_rests_on,
            "limits": {name: asdict(use) for name, use in self.limits.items()},
            "warnings": self.warnings,
            "solver": {"runs": self.runs, "seconds": self.seconds},
            "items": [item.to_dict() for item in self.items],
        }
