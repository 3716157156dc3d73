"""Read the disjunctions of a Pyomo model, and list the combinations that they allow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pyomo import core
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData, DisjunctionData

from formulations.errors import UnsupportedModelError

_PASSIVE = {
    core.Block, core.BooleanVar, core.BuildAction, core.BuildCheck, core.Expression,
    core.ExternalFunction, core.Param, core.RangeSet, core.Set, core.SetOf, core.Suffix, core.Var,
}  # fmt: skip
_READ = {core.Constraint, core.LogicalConstraint, core.Objective, Disjunct, Disjunction}


@dataclass(frozen=True, eq=False)
class Combination:
    """Some disjuncts taken or rejected, all that then applies, and what is still undecided."""

    constraints: tuple[ConstraintData, ...] = ()
    logic: tuple[LogicalConstraintData, ...] = ()
    undecided: tuple[DisjunctionData, ...] = ()
    taken: tuple[DisjunctData, ...] = ()
    rejected: tuple[DisjunctData, ...] = ()

    @property
    def name(self) -> str:
        return " & ".join(disjunct.name for disjunct in self.taken) or "the only case"


@dataclass(eq=False)
class Disjunctions:
    """The active constraints and disjunctions of a model, by the disjunct that holds them."""

    model: BlockData
    disjuncts: list[DisjunctData] = field(default_factory=list)
    _contents: dict[int, Combination] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.root = self._read(self.model)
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

    def _taking(self, combination: Combination, disjunct: DisjunctData) -> Combination:
        if any(disjunct is other for other in combination.taken):
            return combination
        inside = self.contents(disjunct)
        return Combination(
            combination.constraints + inside.constraints,
            combination.logic + inside.logic,
            inside.undecided + combination.undecided,
            (*combination.taken, disjunct, *inside.taken),
            combination.rejected,
        )

    def within(self, disjunct: DisjunctData) -> Iterator[DisjunctData]:
        """`disjunct` and every disjunct nested in it."""
        yield disjunct
        for disjunction in self.contents(disjunct).undecided:
            for inner in disjunction.disjuncts:
                yield from self.within(inner)

    def branches(self, combination: Combination) -> Iterator[Combination]:
        """Every way to decide the first undecided disjunction."""
        disjunction, *later = combination.undecided
        taken, rejected = (
            {id(d) for d in side} for side in (combination.taken, combination.rejected)
        )
        members = list(disjunction.disjuncts)
        possible = [d for d in members if _possible(d) and id(d) not in rejected]
        needed = {id(d) for d in members if _forced(d) or id(d) in taken}
        for size in (1,) if disjunction.xor else range(1, len(possible) + 1):
            for chosen in itertools.combinations(possible, size):
                ids = {id(d) for d in chosen}
                dropped = [inner for d in members if id(d) not in ids for inner in self.within(d)]
                if needed <= ids and not any(map(_forced, dropped)):
                    branch = replace(
                        combination,
                        undecided=tuple(later),
                        rejected=(*combination.rejected, *dropped),
                    )
                    for disjunct in chosen:
                        branch = self._taking(branch, disjunct)
                    if self._logic_allows(branch):
                        yield branch

    def combinations(self, combination: Combination) -> Iterator[Combination]:
        """Every way to decide all that `combination` leaves undecided."""
        if not combination.undecided:
            if self._logic_allows(combination):
                yield combination
            return
        for branch in self.branches(combination):
            yield from self.combinations(branch)

    def count(self, combination: Combination) -> int:
        """How many combinations there are at most, without listing them."""
        total = 1
        for disjunction in combination.undecided:
            members = [d for d in disjunction.disjuncts if _possible(d)]
            if disjunction.xor:
                members = [d for d in members if _forced(d)] or members
                total *= sum(self.count(self.contents(d)) for d in members)
            else:
                total *= math.prod(1 + self.count(self.contents(d)) for d in members) - 1
        return total

    def _logic_allows(self, combination: Combination) -> bool:
        if not combination.logic:
            return True
        truth = {id(d.indicator_var): False for d in combination.rejected}
        truth |= {id(d.indicator_var): True for d in combination.taken}
        indicators = {id(d.indicator_var) for d in self.disjuncts}
        for statement in combination.logic:
            free = [v for v in identify_variables(statement.expr, False) if id(v) not in truth]
            for variable in free:
                if id(variable) not in indicators:
                    raise UnsupportedModelError(
                        f"{variable.name} in {statement.name} is neither fixed nor the indicator "
                        "of a Disjunct"
                    )
            if not free and not core.value(replace_expressions(statement.expr, truth)):
                return False
        return True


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
