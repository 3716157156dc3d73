"""Find the parts of a Pyomo model that only sums tie together, and solve it by decomposition."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp.disjunct import DisjunctionData
from scipy.cluster.hierarchy import DisjointSet

from formulations.modeling.marks import Branch
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.rows import Row
from formulations.solver.search.decomposition import Decomposition, Members, priced_terms
from formulations.solver.search.incumbent import Incumbent, Part
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.multistart import Sampling
from formulations.solver.stacking.stack import Links

_REST = -1
_LARGEST_PART = 512


def addends(term: ca.SX) -> Iterator[ca.SX]:
    """The terms of a sum, with constant factors multiplied out."""
    pending = [(1.0, term)]
    while pending:
        factor, node = pending.pop()
        operation, args = node.op(), [node.dep(i) for i in range(node.n_dep())]
        if operation in (ca.OP_ADD, ca.OP_SUB):
            pending += [(factor, args[0]), (factor if operation == ca.OP_ADD else -factor, args[1])]
        elif operation in (ca.OP_NEG, ca.OP_TWICE):
            pending.append((-factor if operation == ca.OP_NEG else 2 * factor, args[0]))
        elif operation == ca.OP_MUL and (args[0].is_constant() or args[1].is_constant()):
            number, other = args if args[0].is_constant() else args[::-1]
            pending.append((factor * float(number), other))
        elif operation == ca.OP_DIV and args[1].is_constant():
            pending.append((factor / float(args[1]), args[0]))
        else:
            yield factor * node


class Separation:
    """Each part holds some disjunctions and their variables. The rest form one more part."""

    def __init__(self, compiled: CompiledModel, objective: ca.SX) -> None:
        self.compiled, self._whole_objective = compiled, objective
        root, translate = compiled.disjunctions.root, compiled.translate
        inside = [self._variables_of(disjunction) for disjunction in root.undecided]
        logical = [self._indicators_in(statement) for statement in root.logic]
        self._totals = self._find_totals(set().union(*inside))
        for row in self._totals:
            assert row.definition
            objective = ca.substitute(
                objective, translate.symbols[row.definition[0]], row.definition[1]
            )
        self.objective = objective
        defining = {id(row.constraint) for row in self._totals}
        root = replace(
            root, constraints=tuple(c for c in root.constraints if id(c) not in defining)
        )
        rows = [row for constraint in root.constraints for row in compiled.rows(constraint)]
        terms = [t for whole in (objective, *(row.term for row in rows)) for t in addends(whole)]
        self._sets = DisjointSet(range(_REST, len(translate.variables)))
        for together in (*inside, *logical, *map(translate.positions_in, terms)):
            self._join(together)
        claimed = {self._part_of(variables) for variables in inside}
        self._join([_REST, *(i for i in self._sets if self._sets[i] not in claimed)])

        local: dict[int, list[ConstraintData]] = defaultdict(list)
        self.links: list[Row] = []
        for constraint in root.constraints:
            own = compiled.rows(constraint)
            parts = {self._sets[i] for row in own for i in translate.positions_in(row.term)}
            if len(parts) > 1:
                self.links += own
            else:
                local[parts.pop() if parts else self._sets[_REST]].append(constraint)

        def among(things: Iterable[Any], variables: list[set[int]], part: int) -> tuple[Any, ...]:
            return tuple(
                t for t, v in zip(things, variables, strict=True) if self._part_of(v) == part
            )

        self.combinations = {
            part: replace(
                root,
                constraints=tuple(local[part]),
                logic=among(root.logic, logical, part),
                undecided=among(root.undecided, inside, part),
            )
            for part in sorted(claimed | {self._sets[_REST]})
        }

    def _find_totals(self, in_disjuncts: set[int]) -> list[Row]:
        """Equalities that only give a name to part of the objective, which alone is unbounded."""
        compiled = self.compiled
        rows = [row for c in compiled.disjunctions.root.constraints for row in compiled.rows(c)]
        uses = Counter(i for row in rows for i in compiled.translate.positions_in(row.term))
        return [
            row
            for row in rows
            if row.definition
            and compiled.translate.variables[row.definition[0]].bounds == (None, None)
            and uses[row.definition[0]] == 1
            and row.definition[0] in compiled.translate.positions_in(self._whole_objective)
            and row.definition[0]
            not in in_disjuncts | compiled.translate.positions_in(row.definition[1])
        ]

    def _part_of_totals(self, incumbent: Incumbent) -> Part:
        compiled = self.compiled
        known = {compiled.translate.position(v): x for v, x in incumbent.values(compiled)}
        case = compiled.compile(
            Combination(tuple(row.constraint for row in self._totals)), self._whole_objective
        )
        x = [known.get(i, 0.0) for i in case.free]
        return Part(case, np.empty(0), np.array(x, dtype=float), np.zeros(len(case.general)))

    def _join(self, variables: Iterable[int]) -> None:
        first, *others = list(variables) or [_REST]
        for other in others:
            self._sets.merge(first, other)

    def _part_of(self, variables: set[int]) -> int:
        return int(self._sets[next(iter(variables), _REST)])

    def _variables_of(self, disjunction: DisjunctionData) -> set[int]:
        compiled, found = self.compiled, set()
        for disjunct in (
            d for outer in disjunction.disjuncts for d in compiled.disjunctions.within(outer)
        ):
            contents = compiled.disjunctions.contents(disjunct)
            found.add(compiled.indicator(disjunct))
            for row in (row for c in contents.constraints for row in compiled.rows(c)):
                found |= compiled.translate.positions_in(row.term)
            found = found.union(*map(self._indicators_in, contents.logic))
        return found

    def _indicators_in(self, statement: LogicalConstraintData) -> set[int]:
        binaries = (v.get_associated_binary() for v in identify_variables(statement.expr, False))
        return {self.compiled.translate.position(b) for b in binaries if b is not None}

    @property
    def is_useful(self) -> bool:
        counts = [self.compiled.disjunctions.count(part) for part in self.combinations.values()]
        has_integers = any(isinstance(note, Branch) for note in self.compiled.marks.values())
        return (
            sum(count > 1 for count in counts) > 1
            and max(counts) <= _LARGEST_PART
            and not has_integers
        )

    def _split(self, term: ca.SX) -> dict[int, ca.SX]:
        shares = {part: ca.SX(0) for part in self.combinations}
        for addend in addends(term):
            shares[self._part_of(self.compiled.translate.positions_in(addend))] += addend
        return shares

    def solve(self, ipopt: Ipopt, gap: float) -> Incumbent | None:
        """None if the parts, solved alone, give no bound to start from."""
        compiled, groups = self.compiled, []
        objective, *shared = map(self._split, (self.objective, *(row.term for row in self.links)))
        for part, combination in self.combinations.items():
            terms = priced_terms(
                compiled.translate.parameters, objective[part], [s[part] for s in shared]
            )
            combinations = compiled.disjunctions.combinations(combination)
            cases = [compiled.compile(combination, **terms) for combination in combinations]
            if not cases:
                return Incumbent("decomposition")
            groups.append(Members(cases, np.empty((1, 0))))
        lower = np.array([0 if row.is_equality else -np.inf for row in self.links])
        links = Links(lower, np.zeros(len(lower)))
        search = Decomposition(
            groups, links, ipopt, gap, ipopt.deadline or np.inf, Sampling(line=65, horizon=np.inf)
        ).solve()
        if (
            not (search.starts_bounded and (search.best or search.all_converged))
            and not ipopt.out_of_time
        ):
            return None

        incumbent = Incumbent("decomposition", bound=search.bound, finished=search.finished)
        if not search.starts_bounded:
            incumbent.bound, incumbent.finished = -np.inf, False
        incumbent.cases = search.combinations
        incumbent.unsolved = [] if search.all_converged else ["some combinations"]
        if plan := search.best:
            incumbent.objective = plan.objective
            incumbent.links = list(zip(self.links, plan.prices.tolist(), strict=True))
            incumbent.parts = [
                Part(groups[g].unlinked[c], np.append(1, plan.prices), copies.x[0], multipliers[0])
                for g, c, copies, multipliers in plan.pieces
            ]
            if self._totals:
                incumbent.parts.append(self._part_of_totals(incumbent))
        return incumbent
