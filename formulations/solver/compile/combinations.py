"""Read the disjunctions of a Pyomo model, and list the combinations that they allow."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

from pyomo import core
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData, DisjunctionData

from formulations.errors import UnsupportedModelError
from formulations.solver.compile.deadline import NEVER, Deadline
from formulations.solver.compile.logic import Logic, disjunct_of

_PASSIVE = {
    core.Block, core.BooleanVar, core.BuildAction, core.BuildCheck, core.Expression,
    core.ExternalFunction, core.Param, core.RangeSet, core.Set, core.SetOf, core.Suffix, core.Var,
}  # fmt: skip
_READ = {core.Constraint, core.LogicalConstraint, core.Objective, Disjunct, Disjunction}


@dataclass(frozen=True, eq=False)
class Combination:
    """Some disjuncts taken or rejected, all that then applies, and what is still undecided.

    The disjuncts inside a rejected one are `idle`: their constraints are off, and as in Pyomo their
    indicators are free. Once nothing is undecided, each is `raised` or counts as rejected.
    """

    constraints: tuple[ConstraintData, ...] = ()
    logic: tuple[LogicalConstraintData, ...] = ()
    undecided: tuple[DisjunctionData, ...] = ()
    taken: tuple[DisjunctData, ...] = ()
    rejected: tuple[DisjunctData, ...] = ()
    idle: tuple[DisjunctData, ...] = ()
    raised: tuple[DisjunctData, ...] = ()

    @property
    def truth(self) -> list[tuple[DisjunctData, bool]]:
        """The indicators that are decided."""
        return [(d, False) for d in self.rejected] + [(d, True) for d in self.taken + self.raised]

    @property
    def name(self) -> str:
        return " & ".join(disjunct.name for disjunct in self.taken) or "the only case"


@dataclass(eq=False)
class Disjunctions:
    """The active constraints and disjunctions of a model, by the disjunct that holds them."""

    model: BlockData
    deadline: Deadline = NEVER
    disjuncts: list[DisjunctData] = field(default_factory=list)
    _contents: dict[int, Combination] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.root, self.logic = self._read(self.model), Logic(lambda: self.deadline.check())
        booleans = self.model.component_data_objects(
            core.BooleanVar, descend_into=(core.Block, Disjunct)
        )
        self.aliases = [
            (b, d)
            for b in booleans
            if (d := disjunct_of(b)) is not None and b is not d.indicator_var
        ]
        self._tied = {id(d): bool(boolean.value) for boolean, d in self.aliases if boolean.fixed}
        listed = {
            id(disjunct)
            for contents in self._contents.values()
            for disjunction in contents.undecided
            for disjunct in disjunction.disjuncts
        }
        for disjunct in self.disjuncts:
            if id(disjunct) not in listed and not disjunct.indicator_var.fixed:
                raise UnsupportedModelError(
                    f"Disjunct {disjunct.name} is in no active Disjunction: "
                    "add it to one, fix its indicator_var, or deactivate it"
                )

    def contents(self, disjunct: DisjunctData) -> Combination:
        return self._contents.get(id(disjunct)) or self._read(disjunct)

    def _read(self, block: BlockData) -> Combination:
        def active(kind: Any) -> tuple[Any, ...]:
            return tuple(block.component_data_objects(kind, active=True, descend_into=core.Block))

        for component in block.component_objects(active=True, descend_into=core.Block):
            _refuse_unknown(component)
        if block is not self.model and (objectives := active(core.Objective)):
            raise UnsupportedModelError(f"Objective {objectives[0].name} is inside a Disjunct")
        own = Combination(
            active(core.Constraint), active(core.LogicalConstraint), active(Disjunction)
        )
        listed = {id(d) for disjunction in own.undecided for d in disjunction.disjuncts}
        for disjunct in active(Disjunct):
            self.disjuncts.append(disjunct)
            self.contents(disjunct)
            if id(disjunct) not in listed and _forced(disjunct):
                own = self._taking(own, disjunct)
        self._contents[id(block)] = own
        return own

    def only(self, disjunct: DisjunctData) -> Combination:
        """For a model with one disjunction, whose indicators stand in no formula."""
        return self._taking(replace(self.root, undecided=()), disjunct)

    def _taking(self, combination: Combination, disjunct: DisjunctData) -> Combination:
        if any(disjunct is other for other in combination.taken):
            return combination
        inside = self.contents(disjunct)
        return replace(
            combination,
            constraints=combination.constraints + inside.constraints,
            logic=combination.logic + inside.logic,
            undecided=inside.undecided + combination.undecided,
            taken=(*combination.taken, disjunct, *inside.taken),
        )

    def _rejecting(self, combination: Combination, disjuncts: list[DisjunctData]) -> Combination:
        inner = (d for disjunct in disjuncts for d in self.within(disjunct) if d is not disjunct)
        return replace(
            combination,
            rejected=(*combination.rejected, *disjuncts),
            idle=(*combination.idle, *inner),
        )

    def within(self, disjunct: DisjunctData) -> Iterator[DisjunctData]:
        """`disjunct` and every disjunct nested in it."""
        contents = self.contents(disjunct)
        yield from (disjunct, *contents.taken)
        for disjunction in contents.undecided:
            for inner in disjunction.disjuncts:
                yield from self.within(inner)

    def branches(self, combination: Combination) -> Iterator[Combination]:
        """Every way to take one step in the first undecided disjunction."""
        for branch in self._steps(combination):
            self.deadline.check()
            if not branch.undecided:
                yield from self._completions(branch)
            elif not branch.logic or self.logic.allows(branch.logic, _by_id(branch)):
                yield branch

    def _steps(self, combination: Combination) -> Iterator[Combination]:
        disjunction, truth = combination.undecided[0], _by_id(combination)
        later = replace(combination, undecided=combination.undecided[1:])
        members = list(disjunction.disjuncts)
        options = [[truth[id(d)]] if id(d) in truth else self._values(d) for d in members]
        if disjunction.xor:
            needed = [d for d, values in zip(members, options, strict=True) if False not in values]
            for disjunct, values in zip(members, options, strict=True):
                if True in values and all(d is disjunct for d in needed):
                    others = [d for d in members if d is not disjunct]
                    yield self._taking(self._rejecting(later, others), disjunct)
            return
        # An inclusive disjunction has too many subsets to list, so its terms are decided in turn.
        left = [
            (d, values) for d, values in zip(members, options, strict=True) if id(d) not in truth
        ]
        is_met = any(truth.get(id(d)) for d in members)
        if not left:
            yield from [later] * is_met
            return
        (disjunct, values), rest = left[0], combination if left[1:] else later
        if False in values and (is_met or left[1:]):
            yield self._rejecting(rest, [disjunct])
        if True in values:
            yield self._taking(rest, disjunct)

    def _values(self, disjunct: DisjunctData) -> list[bool]:
        values = [False] * (not _forced(disjunct)) + [True] * _possible(disjunct)
        return [x for x in values if x == self._tied.get(id(disjunct), x)]

    def _completions(self, combination: Combination) -> Iterator[Combination]:
        """Settle the idle indicators. Only those that a formula holds give different cases."""
        if not (combination.idle or combination.logic):
            yield combination
            return
        truth = _by_id(combination)
        named = [d for statement in combination.logic for d in self.logic.disjuncts_in(statement)]
        idle = {id(d): d for d in (*combination.idle, *named) if id(d) not in truth}.values()
        counted = [(d, self._values(d)) for d in idle if id(d) in self._in_formulas]
        others = [(d, self._values(d)) for d in idle if id(d) not in self._in_formulas]
        # Those that no statement names go last, so that no choice of theirs is ever taken back.
        others.sort(key=lambda choice: not any(choice[0] is d for d in named))
        for first in self.logic.assignments(combination.logic, truth, counted):
            known = truth | {id(d): x for (d, _), x in zip(counted, first, strict=True)}
            for rest in islice(self.logic.assignments(combination.logic, known, others), 1):
                chosen = [(d, x) for (d, _), x in zip(counted + others, first + rest, strict=True)]
                yield replace(
                    combination,
                    idle=(),
                    raised=tuple(d for d, x in chosen if x),
                    rejected=(*combination.rejected, *(d for d, x in chosen if not x)),
                )

    @cached_property
    def _in_formulas(self) -> set[int]:
        """The disjuncts whose indicators stand in a constraint or an objective."""
        formulas = self.model.component_data_objects(
            (core.Constraint, core.Objective), active=True, descend_into=(core.Block, Disjunct)
        )
        variables = (v for formula in formulas for v in identify_variables(formula.expr, False))
        return {id(disjunct_of(variable)) for variable in variables}

    def combinations(self, combination: Combination) -> Iterator[Combination]:
        """Every way to decide all that `combination` leaves undecided."""
        if not combination.undecided:
            return self._completions(combination)
        return self.leaves(combination, lambda _: True)

    def leaves(
        self, combination: Combination, is_worth: Callable[[Combination], bool]
    ) -> Iterator[Combination]:
        """Depth first, and only through the branches that are worth it."""
        pending = [self.branches(combination)]
        while pending:
            if (branch := next(pending[-1], None)) is None:
                pending.pop()
            elif is_worth(branch):
                if branch.undecided:
                    pending.append(self.branches(branch))
                else:
                    yield branch

    def count(self, combination: Combination) -> int:
        """How many choices of disjuncts there are at most, without listing them."""
        total, truth = 1, _by_id(combination)
        for disjunction in combination.undecided:
            members = [d for d in disjunction.disjuncts if _possible(d)]
            if disjunction.xor:
                members = [d for d in members if _forced(d)] or members
                total *= sum(self.count(self.contents(d)) for d in members)
            else:
                ways = (1 + self.count(self.contents(d)) for d in members if id(d) not in truth)
                total *= math.prod(ways) - (not any(truth.get(id(d)) for d in members))
        return total


def _by_id(combination: Combination) -> dict[int, bool]:
    return {id(disjunct): is_true for disjunct, is_true in combination.truth}


def _forced(disjunct: DisjunctData) -> bool:
    indicator = disjunct.indicator_var
    return bool(indicator.value if indicator.fixed else disjunct.binary_indicator_var.lb > 0)


def _possible(disjunct: DisjunctData) -> bool:
    indicator = disjunct.indicator_var
    allowed = indicator.value if indicator.fixed else disjunct.binary_indicator_var.ub >= 1
    return bool(disjunct.active and allowed)


def _refuse_unknown(component: Any) -> None:
    kind = component.ctype
    harmless_port = kind.__name__ == "Port"
    discretised = kind.__name__ == "ContinuousSet" and component.get_discretization_info()
    if kind not in _PASSIVE and kind not in _READ and not harmless_port and not discretised:
        raise UnsupportedModelError(
            f"casewise cannot honour {component.name}, a {kind.__name__}: "
            "transform or deactivate it first"
        )
