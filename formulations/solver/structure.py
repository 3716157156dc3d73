"""Read the disjunctions of a Pyomo model, and list the combinations that they allow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pyomo import core
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.gdp import Disjunct, Disjunction

from formulations.errors import UnsupportedModelError

_PASSIVE = {
    core.Block, core.BooleanVar, core.BuildAction, core.BuildCheck, core.Expression,
    core.ExternalFunction, core.Param, core.RangeSet, core.Set, core.SetOf, core.Suffix, core.Var,
}  # fmt: skip
_READ = {core.Constraint, core.LogicalConstraint, core.Objective, Disjunct, Disjunction}


@dataclass(frozen=True, eq=False)
class Selection:
    """Some disjuncts taken or rejected, all that then applies, and what is still undecided."""

    constraints: tuple[Any, ...] = ()
    logic: tuple[Any, ...] = ()
    undecided: tuple[Any, ...] = ()
    taken: tuple[Any, ...] = ()
    rejected: tuple[Any, ...] = ()

    @property
    def name(self) -> str:
        return " & ".join(disjunct.name for disjunct in self.taken) or "the only case"


@dataclass(eq=False)
class Structure:
    """The active constraints and disjunctions of a model, by the disjunct that holds them."""

    model: Any
    disjuncts: list[Any] = field(default_factory=list)
    _contents: dict[int, Selection] = field(default_factory=dict)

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

    def contents(self, disjunct: Any) -> Selection:
        return self._contents.get(id(disjunct)) or self._read(disjunct)

    def _read(self, block: Any) -> Selection:
        def active(kind: Any) -> tuple[Any, ...]:
            return tuple(block.component_data_objects(kind, active=True, descend_into=core.Block))

        for component in block.component_objects(active=True, descend_into=core.Block):
            _refuse_unknown(component)
        if block is not self.model and (objectives := active(core.Objective)):
            raise UnsupportedModelError(f"Objective {objectives[0].name} is inside a Disjunct")
        own = Selection(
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

    def _taking(self, selection: Selection, disjunct: Any) -> Selection:
        if any(disjunct is other for other in selection.taken):
            return selection
        inside = self.contents(disjunct)
        return Selection(
            selection.constraints + inside.constraints,
            selection.logic + inside.logic,
            inside.undecided + selection.undecided,
            (*selection.taken, disjunct, *inside.taken),
            selection.rejected,
        )

    def within(self, disjunct: Any) -> Iterator[Any]:
        """`disjunct` and every disjunct nested in it."""
        yield disjunct
        for disjunction in self.contents(disjunct).undecided:
            for inner in disjunction.disjuncts:
                yield from self.within(inner)

    def branches(self, selection: Selection) -> Iterator[Selection]:
        """Every way to decide the first undecided disjunction."""
        disjunction, *later = selection.undecided
        taken, rejected = ({id(d) for d in side} for side in (selection.taken, selection.rejected))
        members = list(disjunction.disjuncts)
        possible = [d for d in members if _possible(d) and id(d) not in rejected]
        needed = {id(d) for d in members if _forced(d) or id(d) in taken}
        for size in (1,) if disjunction.xor else range(1, len(possible) + 1):
            for chosen in itertools.combinations(possible, size):
                ids = {id(d) for d in chosen}
                dropped = [inner for d in members if id(d) not in ids for inner in self.within(d)]
                if needed <= ids and not any(map(_forced, dropped)):
                    branch = replace(
                        selection, undecided=tuple(later), rejected=(*selection.rejected, *dropped)
                    )
                    for disjunct in chosen:
                        branch = self._taking(branch, disjunct)
                    if self._logic_allows(branch):
                        yield branch

    def combinations(self, selection: Selection) -> Iterator[Selection]:
        """Every way to decide all that `selection` leaves undecided."""
        if not selection.undecided:
            if self._logic_allows(selection):
                yield selection
            return
        for branch in self.branches(selection):
            yield from self.combinations(branch)

    def count(self, selection: Selection) -> int:
        """How many combinations there are at most, without listing them."""
        total = 1
        for disjunction in selection.undecided:
            members = [d for d in disjunction.disjuncts if _possible(d)]
            if disjunction.xor:
                members = [d for d in members if _forced(d)] or members
                total *= sum(self.count(self.contents(d)) for d in members)
            else:
                total *= math.prod(1 + self.count(self.contents(d)) for d in members) - 1
        return total

    def _logic_allows(self, selection: Selection) -> bool:
        if not selection.logic:
            return True
        truth = {id(d.indicator_var): False for d in selection.rejected}
        truth |= {id(d.indicator_var): True for d in selection.taken}
        indicators = {id(d.indicator_var) for d in self.disjuncts}
        for statement in selection.logic:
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


def _forced(disjunct: Any) -> bool:
    indicator = disjunct.indicator_var
    return bool(indicator.value if indicator.fixed else disjunct.binary_indicator_var.lb > 0)


def _possible(disjunct: Any) -> bool:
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
