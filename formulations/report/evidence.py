"""What shows that a policy is a local optimum: its gradient, active borders and curvature."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from formulations.core.result import Result, loss_of, winning_case
from formulations.core.solving.objective_grid import family_of, winning_index
from formulations.core.solving.optimality import conditions_at
from formulations.core.solving.solve import solve_items
from formulations.errors import InputError
from formulations.report.phrases import words
from formulations.report.text import paragraph, table

_STATIONARY = 1e-6


@dataclass(frozen=True)
class Evidence:
    """The optimality conditions at a policy, within its case. Times are in years.

    Attributes:
        objective: "cost" or "profit". All derivatives are of that.
        decisions: The value of each continuous decision.
        gradient: The derivative by each of them.
        hessian: The second derivatives, by two of them.
        active: Each border or bound that the policy lies on, with its multiplier: what relaxing
            it by one unit would gain.
        residual: What the multipliers leave of the gradient, as the largest change of the
            objective for a change of a decision by its own size.
        curvatures: The Lagrangian's, along the directions that keep the binding borders, for such
            changes. They are positive at a least cost, and negative at a greatest profit.
        neighbours: For each whole number, the objective's change at one less and at one more.
        is_stationary, is_strict: Whether the first- and the second-order conditions hold.
    """

    objective: str
    decisions: dict[str, float]
    gradient: dict[str, float]
    hessian: dict[str, dict[str, float]]
    active: dict[str, float]
    residual: float
    curvatures: list[float]
    neighbours: dict[str, tuple[float | None, float | None]]
    is_stationary: bool
    is_strict: bool

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return "\n\n".join(_parts(self))

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(str(self))


def evidence_of(result: Result) -> Evidence:
    if not result.has_policy:
        raise InputError(f"there is no policy to give evidence for: the result is {result.status}")
    found, sign = conditions_at(result), -1 if result.objective == "profit" else 1
    names, residual = found.names, float(np.abs(found.residual).max(initial=0))
    changes = np.append(
        found.gradient * found.sizes, found.hessian * np.outer(found.sizes, found.sizes)
    )
    noise = _STATIONARY * np.abs(changes).max(initial=0) + 1e-11 * abs(loss_of(result, result))
    return Evidence(
        objective=result.objective,
        decisions=dict(zip(names, found.values.tolist(), strict=True)),
        gradient=dict(zip(names, (sign * found.gradient).tolist(), strict=True)),
        hessian={
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, (sign * found.hessian).tolist(), strict=True)
        },
        active=found.multipliers,
        residual=residual,
        curvatures=(sign * found.along).tolist(),
        neighbours=_neighbours(result, sign),
        is_stationary=bool(residual <= noise),
        is_strict=bool(np.all(found.along > 1e-3 * noise)),
    )


def _neighbours(result: Result, sign: int) -> dict[str, tuple[float | None, float | None]]:
    """Each with the best of the other decisions and cases."""
    point, steps = winning_case(result).point, np.array([-1.0, 1.0])
    named = family_of(result).formulation.case(winning_index(result))
    grids = {
        name: {name: point[name] + steps} for name in named.integers if name not in result.item.held
    }
    if lattice := result.item.lattice:
        counts = round(lattice.count_of(result.cycle)) + steps
        grids[lattice.name] = {"cycle": lattice.cycle_of(np.where(counts > 0, counts, np.nan))}
    neighbours = {}
    for name, grid in grids.items():
        less, more = (
            sign * (loss_of(own, own) - loss_of(result, result)) if own.has_policy else None
            for own in solve_items([result.item] * 2, fixed=grid)
        )
        neighbours[name] = less, more
    return neighbours


def _parts(evidence: Evidence) -> list[str]:
    word, parts = evidence.objective, []
    if names := list(evidence.decisions):
        headers = ["decision", "value", "gradient", *(f"d/d {words(name)}" for name in names)]
        numbers = {
            n: [evidence.decisions[n], evidence.gradient[n], *evidence.hessian[n].values()]
            for n in names
        }
        rows = [[words(name), *(f"{x:.7g}" for x in own)] for name, own in numbers.items()]
        parts.append(
            f"The gradient of the {word} and beside it the Hessian, with times in "
            f"years\n{table(rows, headers)}"
        )
    if evidence.active:
        rows = [
            [condition, f"{multiplier:.7g}"] for condition, multiplier in evidence.active.items()
        ]
        parts.append(
            f"Active borders and bounds\n{table(rows, ['on the border of', 'multiplier'])}"
        )
    if evidence.neighbours:
        rows = [
            [words(name), *("not allowed" if x is None else f"{x:+.7g}" for x in changes)]
            for name, changes in evidence.neighbours.items()
        ]
        parts.append(
            f"The change in {word} at the next whole "
            f"numbers\n{table(rows, ['', 'one less', 'one more'])}"
        )
    if not names:
        return [*parts, "Whole numbers decide this policy, so it has no gradient to show."]
    return [*parts, paragraph(_verdict(evidence))]


def _verdict(evidence: Evidence) -> str:
    if not evidence.is_stationary:
        return (
            f"The gradient does not vanish ({evidence.residual:.2g} is left), so this policy is "
            "not an optimum of the item on its own."
        )
    first = (
        "The multipliers balance the gradient"
        if evidence.active
        else "No border is active, and the gradient vanishes"
    )
    first += f" to within {evidence.residual:.1e}."
    kind = "maximum" if evidence.objective == "profit" else "minimum"
    is_cut_short = any("search" in condition for condition in evidence.active)
    kind += " of its case" + " within the search limits" * is_cut_short
    if not evidence.curvatures:
        return (
            f"{first} The active borders leave no direction free, so the policy is a strict local "
            f"{kind}."
        )
    shown = ", ".join(f"{curvature:.4g}" for curvature in evidence.curvatures)
    second = f"Along the free directions, for relative changes, the curvature is {shown}"
    if evidence.is_strict:
        return f"{first} {second}, so the policy is a strict local {kind}."
    return f"{first} {second}, which does not show a strict local {kind}."
