"""Find the parts of a Pyomo model that only sums tie together, and solve it by decomposition."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.gdp.disjunct import DisjunctionData
from scipy.cluster.hierarchy import DisjointSet

from formulations.modeling.marks import Branch
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.deadline import NEVER, Deadline
from formulations.solver.compile.rows import Row
from formulations.solver.compile.translate import addends, column
from formulations.solver.proof.prove import Budget
from formulations.solver.search.branch_and_bound import SHORT_CHECK
from formulations.solver.search.decomposition import Decomposition, priced_terms
from formulations.solver.search.domain import Domain
from formulations.solver.search.incumbent import Incumbent, Part
from formulations.solver.search.nodes import NO_DATA, Minimand, start_of
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.ipopt.stack import Links
from formulations.solver.stacking.jobs import Job, Sampling

_REST = -1
_LARGEST_PART = 512
_SAMPLING = Sampling(line=65, reach=np.inf)


class Separation:
    """Each part holds some disjunctions and their variables. The rest form one more part."""

    def __init__(self, compiled: CompiledModel, whole: Minimand) -> None:
        objective, self._conditions = whole.term, list(whole.conditions)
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
        self._conditions += compiled.conditions(compiled.disjunctions.root)
        terms += [condition.term for condition in self._conditions]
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
        return set(
            map(self.compiled.indicator, self.compiled.disjunctions.logic.disjuncts_in(statement))
        )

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

    def solve(self, ipopt: Ipopt, incumbent: Incumbent, gap: float, budget: Budget | None) -> bool:
        """False if the parts, solved alone, give no bound to start from, or no plan was found."""
        domains = self._compile()
        if not all(domains):
            incumbent.bound = incumbent.proved_bound = np.inf
            return True
        groups = [[self._job(domain.case) for domain in own] for own in domains]
        lower = np.array([0 if row.is_equality else -np.inf for row in self.links])
        links, aim = Links(lower, np.zeros(len(lower))), np.eye(1 + len(lower))[0]
        search = Decomposition(groups, links, ipopt, gap, ipopt.deadline, aim).solve()
        if search.starts_bounded:
            until = NEVER if budget else Deadline(time.monotonic() + SHORT_CHECK.seconds)
            incumbent.proved_bound = search.prove(budget or SHORT_CHECK, until)
        # That the limits cannot be met rests on local solves, unless it was proved.
        is_decided = search.starts_bounded and (search.best or incumbent.proved_bound == np.inf)
        if not (is_decided or ipopt.must_stop):
            return False

        if plan := search.best:
            data = np.append(1, plan.prices)
            parts = [
                Part(replace(copies.case, shared=column([])), data, copies.x[0], multipliers[0])
                for _, _, _, copies, multipliers in plan.pieces
            ]
            owners = [domains[piece.group][piece.case] for piece in plan.pieces]
            incumbent.unbounded |= any(map(Domain.falls_without_bound, owners, parts))
            if incumbent.offer(parts, plan.objective, is_converged=True):
                incumbent.links = list(zip(self.links, plan.prices.tolist(), strict=True))
                incumbent.parts += [self._part_of_totals(incumbent)] if self._totals else []
        incumbent.cases += search.choices_tried
        incumbent.finished = search.finished and search.starts_bounded
        incumbent.bound = search.bound if search.starts_bounded else -np.inf
        incumbent.unsolved = [] if search.all_converged else ["some combinations"]
        return True

    def _job(self, case: CompiledCase) -> Job:
        start = start_of(self.compiled, case)
        return Job(
            case, NO_DATA, initial=start if np.isfinite(start).any() else None, sampling=_SAMPLING
        )

    def _compile(self) -> list[list[Domain]]:
        compiled, domains = self.compiled, []
        objective, *shared = map(self._split, (self.objective, *(row.term for row in self.links)))
        conditions = defaultdict(list)
        for condition in self._conditions:
            conditions[self._part_of(compiled.translate.positions_in(condition.term))].append(
                condition
            )
        for part, undecided in self.combinations.items():
            terms = priced_terms(
                compiled.translate.parameters, objective[part], [s[part] for s in shared]
            )
            leaves = compiled.disjunctions.combinations(undecided)
            domains.append(
                [Domain.compile(compiled, leaf, conditions[part], **terms) for leaf in leaves]
            )
        return domains
