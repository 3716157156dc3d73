"""What a solve returns."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from formulations.core.definition.model import Item

if TYPE_CHECKING:
    from formulations.report.evidence import Evidence


class Status(StrEnum):
    """How a solve, a case or a portfolio ended. Members compare equal to their text.

    `optimal` is the best policy. `at_limit` is the best within a search limit that binds.
    `feasible` is a valid policy that an unsettled case might beat. `infeasible` means that no
    policy satisfies the model, and `failed` that IPOPT did not converge.

    >>> Status.AT_LIMIT == "at_limit"
    True
    """

    OPTIMAL = "optimal"
    AT_LIMIT = "at_limit"
    """The best point lies on a search limit, not on one of the model's own."""
    INFEASIBLE = "infeasible"
    FAILED = "failed"
    FEASIBLE = "feasible"
    """The policy or plan is valid, but a case that might beat it could not be settled."""
    EMPTY = "empty"
    """Of a case only: no policy satisfies its condition."""


@dataclass(frozen=True)
class Effort:
    """What was spent on the items solved together, and this item's quadrature nodes."""

    runs: int
    iterations: int
    seconds: float
    nodes: int


@dataclass(frozen=True)
class Certificate:
    """What a proof established. The fields are those of a `Result`."""

    proved: bool = False
    bound: float | None = None
    gap: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """JSON has no infinity, so a bound that says nothing is left empty."""
        return {
            name: x if x is None or math.isfinite(x) else None for name, x in vars(self).items()
        }


class Printable:
    """Display is the one place where imports point up, and only when someone looks at a result."""

    def __str__(self) -> str:
        from formulations.report.text import describe

        return describe(self)


class _OutputsAsAttributes:
    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["outputs"][name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no {name!r}") from None


@dataclass(frozen=True)
class CaseResult(_OutputsAsAttributes):
    """The best policy that satisfies one case's condition."""

    case: str
    condition: str
    status: Status
    cycle: float | None = None
    order_quantity: float | None = None
    cost: float | None = None
    outputs: dict[str, float] = field(default_factory=dict)
    components: dict[str, float] = field(default_factory=dict, repr=False)
    point: dict[str, float] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        head = {"case": self.case, "condition": self.condition, "status": self.status.value}
        return head | numbers_of(self)


def numbers_of(policy: CaseResult | Result) -> dict[str, Any]:
    numbers = {"cycle": policy.cycle, "order_quantity": policy.order_quantity, "cost": policy.cost}
    return numbers | policy.outputs


@dataclass(frozen=True)
class Result(_OutputsAsAttributes, Printable):
    """The best policy of one item. `print` describes it, and `to_dict` gives its JSON.

    Attributes:
        model: The model's name.
        status: A `Status`. Without a policy, the next four are None.
        case: The name of the winning case.
        cycle: The time between orders, in years.
        order_quantity: The lot, in units.
        cost: In money, a year unless the model says otherwise.
        outputs: The model's other results, such as `profit`. They are attributes as well.
        components: Signed amounts that add up to `cost`.
        warnings: Sentences on likely slips, search limits and jumps.
        solver: IPOPT's `runs` and `iterations`, the `seconds`, and the quadrature's `nodes`.
        cases: Each case's `condition`, `status` and best policy.
        item: What was solved: its `model`, its checked `values`, and the search `limits`.
        certificate: What `prove=True` established: `proved`, `bound` and `gap`. They are
            attributes as well, and without a proof are False, None and None.

    >>> from formulations import solve
    >>> result = solve("general", demand=2000, order_cost=80, unit_cost=5, holding_cost=2)
    >>> result.status.value, round(result.cycle, 3), round(result.components["holding"])
    ('optimal', 0.2, 400)
    """

    model: str
    status: Status
    case: str | None
    cycle: float | None
    order_quantity: float | None
    cost: float | None
    outputs: dict[str, float]
    components: dict[str, float]
    warnings: list[str]
    solver: Effort
    cases: list[CaseResult] = field(repr=False)
    item: Item = field(repr=False, compare=False)
    _maximizes_profit: bool = field(repr=False, compare=False)
    certificate: Certificate = field(default=Certificate(), repr=False, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases kept two fields private, and the quadrature's nodes only in `solver`."""
        former = {"_item": "item", "_certificate": "certificate"}
        vars(self).update({former.get(name, name): value for name, value in state.items()})
        if "_item" in state:
            self.item.nodes = self.solver.nodes

    @property
    def proved(self) -> bool:
        """No policy within the search limits is better by over 1e-6 of the objective."""
        return self.certificate.proved

    # A model's own outputs of these names come first.
    @property
    def bound(self) -> float | None:
        """What no policy can beat: below a cost, or above a profit. None without a proof."""
        return self.outputs.get("bound", self.certificate.bound)

    @property
    def gap(self) -> float | None:
        """The distance of the bound from the objective, as a share of the objective."""
        return self.outputs.get("gap", self.certificate.gap)

    @property
    def has_policy(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.AT_LIMIT, Status.FEASIBLE)

    @property
    def objective(self) -> str:
        """`cost` or `profit`: the number that was optimised."""
        return "profit" if self._maximizes_profit else "cost"

    @property
    def parameters(self) -> dict[str, Any]:
        """The values that were used, in years and shares."""
        return {name: value for name, value in self.item.values.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "status": self.status.value,
            "case": self.case,
            **self.certificate.to_dict(),
            **numbers_of(self),
            "objective": self.objective,
            **({"held": dict(self.item.held)} if self.item.held else {}),
            "components": dict(self.components),
            "warnings": list(self.warnings),
            "solver": asdict(self.solver),
            "cases": [case.to_dict() for case in self.cases],
        }

    def evidence(self) -> Evidence:
        """The gradient, the active borders and the curvature at the policy. `print` describes it.

        Raises:
            InputError: The result has no policy.

        >>> from formulations import solve
        >>> eoq = solve("general", demand=2000, order_cost=80, unit_cost=5, holding_cost=2)
        >>> round(eoq.evidence().hessian["cycle"]["cycle"])  # 2 A / T³
        20000
        """
        from formulations.report.evidence import evidence_of

        return evidence_of(self)

    def _repr_html_(self) -> str:
        from formulations.report.page import fragment

        return fragment(self)


def winning_case(result: Result) -> CaseResult:
    return next(case for case in result.cases if case.case == result.case)


def loss_of(result: Result, policy: CaseResult | Result) -> float:
    """The objective of `result` at `policy`, as something to minimise."""
    return float(-policy.outputs["profit"] if result.objective == "profit" else policy.cost or 0)


def gross_cost(policy: CaseResult | Result) -> float:
    """The components without their signs: a scale that holds even where they cancel."""
    return sum(map(abs, policy.components.values()))


def without_policy(result: Result) -> Result:
    return replace(
        result,
        status=Status.INFEASIBLE,
        case=None,
        cycle=None,
        order_quantity=None,
        cost=None,
        outputs={},
        components={},
    )


def gap_of(cost: float | None, bound: float | None) -> float | None:
    """How far a plan's cost lies above its bound, as a share of the cost."""
    return None if cost is None or bound is None else max(cost - bound, 0) / (abs(cost) or 1)
