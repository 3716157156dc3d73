"""Find the parts of a Pyomo model that only sums tie together, and solve it by decomposition."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.expr.visitor import identify_variables
from scipy.cluster.hierarchy import DisjointSet

from formulations.markers import Branch
from formulations.solver.answer import Answer, Part
from formulations.solver.decomposition import Decomposition, Members, priced_terms
from formulations.solver.ipopt import Ipopt
from formulations.solver.program import Program
from formulations.solver.rows import Row
from formulations.solver.scan import Sampling
from formulations.solver.stack import Links
from formulations.solver.structure import Selection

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

    def __init__(self, program: Program, objective: ca.SX) -> None:
        self.program, self._whole_objective = program, objective
        root, translate = program.structure.root, program.translate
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
        rows = [row for constraint in root.constraints for row in program.rows(constraint)]
        terms = [t for whole in (objective, *(row.term for row in rows)) for t in addends(whole)]
        self._sets = DisjointSet(range(_REST, len(translate.variables)))
        for together in (*inside, *logical, *map(translate.positions_in, terms)):
            self._join(together)
        claimed = {self._part_of(variables) for variables in inside}
        self._join([_REST, *(i for i in self._sets if self._sets[i] not in claimed)])

        local: dict[int, list[Any]] = defaultdict(list)
        self.links: list[Row] = []
        for constraint in root.constraints:
            own = program.rows(constraint)
            parts = {self._sets[i] for row in own for i in translate.positions_in(row.term)}
            if len(parts) > 1:
                self.links += own
            else:
                local[parts.pop() if parts else self._sets[_REST]].append(constraint)

        def among(things: Iterable[Any], variables: list[set[int]], part: int) -> tuple[Any, ...]:
            return tuple(
                t for t, v in zip(things, variables, strict=True) if self._part_of(v) == part
            )

        self.selections = {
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
        program = self.program
        rows = [row for c in program.structure.root.constraints for row in program.rows(c)]
        uses = Counter(i for row in rows for i in program.translate.positions_in(row.term))
        return [
            row
            for row in rows
            if row.definition
            and program.translate.variables[row.definition[0]].bounds == (None, None)
            and uses[row.definition[0]] == 1
            and row.definition[0] in program.translate.positions_in(self._whole_objective)
            and row.definition[0]
            not in in_disjuncts | program.translate.positions_in(row.definition[1])
        ]

    def _part_of_totals(self, answer: Answer) -> Part:
        program = self.program
        known = {program.translate.position(v): x for v, x in answer.values(program)}
        case = program.compile(
            Selection(tuple(row.constraint for row in self._totals)), self._whole_objective
        )
        x = [known.get(i, 0.0) for i in case.free]
        return Part(case, np.empty(0), np.array(x, dtype=float), np.zeros(len(case.general)))

    def _join(self, variables: Iterable[int]) -> None:
        first, *others = list(variables) or [_REST]
        for other in others:
            self._sets.merge(first, other)

    def _part_of(self, variables: set[int]) -> int:
        return int(self._sets[next(iter(variables), _REST)])

    def _variables_of(self, disjunction: Any) -> set[int]:
        program, found = self.program, set()
        for disjunct in (
            d for outer in disjunction.disjuncts for d in program.structure.within(outer)
        ):
            contents = program.structure.contents(disjunct)
            found.add(program.indicator(disjunct))
            for row in (row for c in contents.constraints for row in program.rows(c)):
                found |= program.translate.positions_in(row.term)
            found = found.union(*map(self._indicators_in, contents.logic))
        return found

    def _indicators_in(self, statement: Any) -> set[int]:
        binaries = (v.get_associated_binary() for v in identify_variables(statement.expr, False))
        return {self.program.translate.position(b) for b in binaries if b is not None}

    @property
    def is_useful(self) -> bool:
        counts = [self.program.structure.count(part) for part in self.selections.values()]
        has_integers = any(isinstance(note, Branch) for note in self.program.marks.values())
        return (
            sum(count > 1 for count in counts) > 1
            and max(counts) <= _LARGEST_PART
            and not has_integers
        )

    def _split(self, term: ca.SX) -> dict[int, ca.SX]:
        shares = {part: ca.SX(0) for part in self.selections}
        for addend in addends(term):
            shares[self._part_of(self.program.translate.positions_in(addend))] += addend
        return shares

    def solve(self, ipopt: Ipopt, gap: float) -> Answer | None:
        """None if the parts, solved alone, give no bound to start from."""
        program, groups = self.program, []
        objective, *shared = map(self._split, (self.objective, *(row.term for row in self.links)))
        for part, selection in self.selections.items():
            terms = priced_terms(
                program.translate.parameters, objective[part], [s[part] for s in shared]
            )
            combinations = program.structure.combinations(selection)
            cases = [program.compile(combination, **terms) for combination in combinations]
            if not cases:
                return Answer("decomposition")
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

        answer = Answer("decomposition", bound=search.bound, finished=search.finished)
        if not search.starts_bounded:
            answer.bound, answer.finished = -np.inf, False
        answer.cases = search.combinations
        answer.unsolved = [] if search.all_converged else ["some combinations"]
        if plan := search.best:
            answer.objective = plan.objective
            answer.links = list(zip(self.links, plan.prices.tolist(), strict=True))
            answer.parts = [
                Part(groups[g].unlinked[c], np.append(1, plan.prices), blocks.x[0], multipliers[0])
                for g, c, blocks, multipliers in plan.pieces
            ]
            if self._totals:
                answer.parts.append(self._part_of_totals(answer))
        return answer
