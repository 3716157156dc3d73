"""Turn a combination of disjuncts into a plain NLP over the variables that it leaves free."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import casadi as ca
import numpy as np
from pyomo.core import Block, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.param import ParamData
from pyomo.core.expr import EqualityExpression, SumExpression
from pyomo.gdp import Disjunct
from pyomo.gdp.disjunct import DisjunctData

from formulations.errors import UnsupportedModelError
from formulations.modeling.expressions import Expr
from formulations.modeling.marks import (
    Abbreviation,
    Border,
    Branch,
    Derived,
    SearchLimits,
    read_marks,
)
from formulations.solver.compile.combinations import Combination, Disjunctions
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.deadline import NEVER, Deadline
from formulations.solver.compile.rows import Row
from formulations.solver.compile.translate import Condition, Translator, addends, column
from formulations.solver.tolerances import FEASIBILITY

_DERIVED, _UNBOUNDED, _BOUNDED = range(3)
"""Which variables are substituted away first."""


class CompiledModel:
    """A Pyomo model in CasADi terms. `parameters` are the mutable Params that stay symbolic."""

    def __init__(self, model: BlockData, parameters: Sequence[ParamData] = ()) -> None:
        self.deadline = NEVER
        self.disjunctions = Disjunctions(model)
        self.marks = read_marks(model)
        self.translate = Translator(parameters)
        self._rows: dict[int, list[Row]] = {}
        self._sides: dict[int, list[Expr]] = {}
        # In order of declaration: scans sample the first variables and solve for the last ones.
        for variable in model.component_data_objects(Var, descend_into=(Block, Disjunct)):
            self.translate.position(variable)
        for constraint in filter(self.is_abbreviation, self.marks):
            self.translate.let(*constraint.expr.args)

    def is_abbreviation(self, constraint: ConstraintData) -> bool:
        return isinstance(self.marks.get(constraint), Abbreviation) and constraint.active

    def watch(self, deadline: Deadline) -> None:
        """From now on, translating and listing combinations raise `OutOfTimeError` after it."""
        self.deadline = self.disjunctions.deadline = deadline

    @cached_property
    def indicators(self) -> set[int]:
        return {self.indicator(disjunct) for disjunct in self.disjunctions.disjuncts}

    def indicator(self, disjunct: DisjunctData) -> int:
        return self.translate.position(disjunct.binary_indicator_var)

    def indicator_values(self, combination: Combination) -> dict[int, float]:
        return {self.indicator(d): float(is_true) for d, is_true in combination.truth}

    def rows(self, constraint: ConstraintData) -> list[Row]:
        if id(constraint) not in self._rows:
            self.deadline.check()
            try:
                self._rows[id(constraint)] = self._translate_constraint(constraint)
            except UnsupportedModelError as error:
                raise UnsupportedModelError(error.faults, constraint.name) from None
        return self._rows[id(constraint)]

    def conditions(self, combination: Combination) -> list[Condition]:
        """Where the constraints in force are defined."""
        for constraint in combination.constraints:
            self.rows(constraint)
        return self.translate.conditions_of(
            side for constraint in combination.constraints for side in self._sides[id(constraint)]
        )

    def _translate_constraint(self, constraint: ConstraintData) -> list[Row]:
        rows, expression = self._rows_as_written(constraint), constraint.expr
        self._sides[id(constraint)] = sides = [side for side in expression.args if side is not None]
        for side in sides:
            self.translate(side)
        if not self.translate.has_infinity:
            return rows
        return [finite for row in rows if (finite := _without_infinity(row))]

    def _rows_as_written(self, constraint: ConstraintData) -> list[Row]:
        expression, translate = constraint.expr, self.translate
        if isinstance(expression, EqualityExpression):
            left, right = expression.args
            term = translate(left) - translate(right)
            if self.is_abbreviation(constraint):
                term = translate.symbols[translate.position(left)] - translate(right)
            # Pyomo keeps a constant side as the bound, which decides the sign of the dual.
            sign = -1 if constraint.to_bounded_expression()[1] is right else 1
            definition = self._definition(left, right)
            return [Row(term, True, None, constraint, sign, definition, sides=(left, right))]
        lower, body, upper = constraint.to_bounded_expression()
        note = self.marks.get(constraint)
        border = note if isinstance(note, Border) else None
        row = partial(Row, border=border, is_search_limit=isinstance(note, SearchLimits))
        return [
            row(
                translate(low) - translate(high),
                constraint=constraint,
                sign=sign,
                sides=(low, high),
            )
            for sign, low, high in ((-1, lower, body), (1, body, upper))
            if low is not None and high is not None
        ]

    def _definition(self, left: Expr, right: Expr) -> tuple[int, ca.SX] | None:
        sides = [
            (self.translate.position(variable), self.translate(term))
            for variable, term in ((left, right), (right, left))
            if getattr(variable, "is_variable_type", bool)()
            and variable.is_continuous()
            and not variable.fixed
        ]
        return min(sides, key=lambda side: self._substitution_rank(side[0]), default=None)

    def _substitution_rank(self, position: int) -> int:
        variable = self.translate.variables[position]
        if isinstance(self.marks.get(variable), Derived):
            return _DERIVED
        return _UNBOUNDED if variable.bounds == (None, None) else _BOUNDED

    def compile(
        self,
        combination: Combination,
        objective: ca.SX,
        *,
        outputs: Sequence[ca.SX] = (),
        shared: ca.SX | None = None,
        data: ca.SX | None = None,
    ) -> CompiledCase:
        """The NLP of `combination`. Disjunctions that it leaves undecided are relaxed away."""
        self.deadline.check()
        translate, shared = self.translate, [] if shared is None else ca.vertsplit(shared)
        rows = [row for constraint in combination.constraints for row in self.rows(constraint)]
        defining, rows = self._split_definitions(rows, [objective, *shared])
        for position in defining:
            rows += self._bound_rows(position, relaxed=False)

        terms = [objective, *outputs, *shared, *(row.term for row in rows)]
        defined = column([row.definition[1] for row in defining.values() if row.definition])
        decided = self.indicator_values(combination)
        whole = ca.vertcat(column(terms), defined)
        whole = ca.substitute(whole, translate.vector(list(defining)), defined)
        if mentioned := sorted(translate.positions_in(whole) & decided.keys()):
            numbers = ca.SX([decided[position] for position in mentioned])
            whole = ca.substitute(whole, translate.vector(mentioned), numbers)
        free = sorted(translate.positions_in(whole))
        for position in free:
            self._refuse_integer(position)

        parts = iter(ca.vertsplit(whole))
        reduced = next(parts)
        outputs, shared = ([next(parts) for _ in side] for side in (outputs, shared))
        rows = [replace(row, term=next(parts), before_substitution=row.term) for row in rows]
        rows = [self._relative(row) for row in rows]
        return CompiledCase(
            combination=combination,
            free=free,
            x=translate.vector(free),
            data=translate.parameters if data is None else data,
            objective=reduced,
            objective_before_substitution=objective,
            rows=rows
            + [row for i in free for row in self._bound_rows(i, bool(combination.undecided))],
            outputs=column(outputs),
            shared=column(shared),
            defining=defining,
            defined=column(list(parts)),
        )

    def _relative(self, row: Row) -> Row:
        """A row without variables that fails narrowly is judged by the size of its own terms."""
        if not (
            row.constraint is not None
            and row.term.is_constant()
            and 0 < abs(float(row.term)) <= FEASIBILITY
        ):
            return row
        sides = self._sides[id(row.constraint)]
        parts = [
            p for side in sides for p in (side.args if isinstance(side, SumExpression) else [side])
        ]
        terms = column([self.translate(part) for part in parts])
        symbols = column(ca.symvar(terms))
        size = np.abs(
            ca.Function("terms", [symbols], [terms])(np.ones(symbols.numel())).full()
        ).max()
        return replace(row, term=row.term / min(float(size), 1)) if size > 0 else row

    def _guarded(self, rows: list[Row], terms: list[ca.SX]) -> set[int]:
        """Variables whose bounds may keep a nonlinear function within its domain."""
        defined = {row.definition[0] for row in rows if row.definition}
        bounded = sorted(i for i in defined if self._substitution_rank(i) == _BOUNDED)
        if not bounded:
            return set()
        whole = column([*terms, *(row.term for row in rows)])
        curved = ca.which_depends(whole, self.translate.vector(bounded), 2, False)
        return {i for i, is_curved in zip(bounded, curved, strict=True) if is_curved}

    def _split_definitions(
        self, rows: list[Row], terms: list[ca.SX]
    ) -> tuple[dict[int, Row], list[Row]]:
        """Pick equalities `variable == term` whose terms hold no variable that is also picked."""
        defining: dict[int, Row] = {}
        used, others = self._guarded(rows, terms), []
        for row in sorted(
            rows, key=lambda r: self._substitution_rank(r.definition[0]) if r.definition else 0
        ):
            if row.definition:
                position, term = row.definition
                inputs = self.translate.positions_in(term)
                if position not in used | inputs and not (inputs | {position}) & defining.keys():
                    defining[position] = row
                    used |= inputs
                    continue
            others.append(row)
        return defining, others

    def _bound_rows(self, position: int, relaxed: bool) -> list[Row]:
        variable, symbol = self.translate.variables[position], self.translate.symbols[position]
        lower, upper = variable.bounds
        note = self.marks.get(variable)
        if isinstance(note, Derived) and not relaxed:
            lower, upper = (
                None if bound == implied else bound
                for bound, implied in ((lower, note.lower), (upper, note.upper))
            )
        return [
            Row(sign * (symbol - bound), sides=(variable, bound)[::sign])
            for sign, bound in ((-1, lower), (1, upper))
            if bound is not None
        ]

    def _refuse_integer(self, position: int) -> None:
        variable = self.translate.variables[position]
        if variable.is_continuous() or position in self.indicators:
            return
        if not isinstance(self.marks.get(variable), Branch):
            raise UnsupportedModelError(
                f"{variable.name} is a free integer variable, which casewise will not relax: "
                "fix it, or write its values as a Disjunction. For a host with many, make the "
                "items with formulations.build_linear and use a MILP solver such as HiGHS"
            )


def _without_infinity(row: Row) -> Row | None:
    """An infinite Param makes a row hold everywhere, and so drops it, or makes it hold nowhere."""
    total = sum(float(term) for term in addends(row.term) if term.is_constant())
    if math.isfinite(total) or math.isnan(total):
        return row
    return None if total < 0 and not row.is_equality else Row(ca.SX(1), constraint=row.constraint)
