"""Regroup a CasADi function's instructions into a few steps that each act on many terms.

The nodes of a quadrature rule go through the same operations side by side, and its sums are long
chains. So like operations at the same depth become one step, and sums become a sparse matrix.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias

import casadi as ca
import numpy as np
from scipy import sparse

from formulations.arrays import Floats, Indices
from formulations.solver.proof.functions import FUNCTIONS


class Operation(Enum):
    VARIABLE = auto()
    SCALAR = auto()
    """A datum or a number. Some operations take one as their second argument."""
    SUM = auto()
    PRODUCT = auto()
    SCALE = auto()
    GATE = auto()
    """The first argument, or zero where the scalar is zero."""
    POWER = auto()
    SIGNED = auto()
    """The first argument, or anything at all where the second may be negative."""
    UNKNOWN = auto()


Code: TypeAlias = Operation | int
"""An int is CasADi's code of one of `FUNCTIONS`."""

_BY_SCALAR = (Operation.SCALE, Operation.GATE, Operation.POWER)
_DEEPEST_FOLD = 16


@dataclass(frozen=True)
class Step:
    """Writes the terms `out`. A sum has a `matrix` over all terms, and other steps arguments."""

    code: Code
    out: slice
    first: Indices
    second: Indices
    matrix: sparse.csr_array | None = None


@dataclass(eq=False, slots=True)
class _Node:
    """`place` is the position of a variable or a datum. `number` is the value of a literal."""

    code: Code
    arguments: list["_Node"] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    place: int = -1
    number: float | None = None
    folds: int = 0


def _sum(*pairs: tuple[float, _Node]) -> _Node:
    return _Node(Operation.SUM, [node for _, node in pairs], [weight for weight, _ in pairs])


class Schedule:
    """The steps of a function of (variables, data). Its scalars are the data, then `numbers`."""

    def __init__(self, function: ca.Function) -> None:
        self._nodes: list[_Node] = []
        self._reciprocals: dict[_Node, _Node] = {}
        self._data = function.numel_in(1)
        self._numbers: list[float] = []
        outputs = self._read(function)
        self._fold_sums(outputs)
        self.steps, position = self._group(outputs)
        self.terms = len(position)
        self.outputs: Indices = np.array([position[node] for node in outputs], dtype=int)
        self.numbers: Floats = np.array(self._numbers)
        longest = max(len(node.arguments) for node in position)
        self.slack = float((longest + 2 * _DEEPEST_FOLD + 64) * np.finfo(float).eps)

    def _read(self, function: ca.Function) -> list[_Node]:
        work: dict[int, _Node] = {}
        outputs: dict[int, _Node] = {}
        for k in range(function.n_instructions()):
            code, target = function.instruction_id(k), function.instruction_output(k)
            if code == ca.OP_CONST:
                place, number = self._data + len(self._numbers), function.instruction_constant(k)
                self._numbers.append(number)
                work[target[0]] = self._add(_Node(Operation.SCALAR, place=place, number=number))
                continue
            source = function.instruction_input(k)
            if code == ca.OP_INPUT:
                kind = Operation.SCALAR if source[0] else Operation.VARIABLE
                work[target[0]] = self._add(_Node(kind, place=source[1]))
            elif code == ca.OP_OUTPUT:
                outputs[target[1]] = work[source[0]]
            else:
                work[target[0]] = self._add(self._node(code, work[source[0]], work[source[-1]]))
        return [outputs[i] for i in range(len(outputs))]

    def _add(self, node: _Node) -> _Node:
        self._nodes.append(node)
        return node

    def _apply(self, code: Code, *arguments: _Node) -> _Node:
        return self._add(_Node(code, list(arguments)))

    def _node(self, code: int, x: _Node, y: _Node) -> _Node:
        if code in (ca.OP_ADD, ca.OP_SUB):
            return _sum((1, x), (1 if code == ca.OP_ADD else -1, y))
        if code == ca.OP_MUL:
            return _product(x, y)
        if code in FUNCTIONS:
            return _Node(code, [x])
        if code in (ca.OP_NEG, ca.OP_TWICE):
            return _sum((-1 if code == ca.OP_NEG else 2, x))
        if code == ca.OP_DIV:
            return _sum((1 / y.number, x)) if y.number else _product(x, self._reciprocal(y))
        if code in (ca.OP_POW, ca.OP_CONSTPOW):
            if y.code is Operation.SCALAR:
                return _Node(Operation.POWER, [x, y])
            logarithm = self._apply(ca.OP_LOG, self._apply(ca.OP_FABS, x))
            size = self._apply(ca.OP_EXP, self._add(_product(y, logarithm)))
            return _Node(Operation.SIGNED, [size, x])
        if code in (ca.OP_FMIN, ca.OP_FMAX):
            distance = self._apply(ca.OP_FABS, self._add(_sum((1, x), (-1, y))))
            return _sum((0.5, x), (0.5, y), (0.5 if code == ca.OP_FMAX else -0.5, distance))
        if code == ca.OP_TAN:
            return _product(self._apply(ca.OP_SIN, x), self._reciprocal(self._apply(ca.OP_COS, x)))
        if code == ca.OP_COSH:
            growth = self._apply(ca.OP_EXP, x)
            return _sum((0.5, growth), (0.5, self._reciprocal(growth)))
        if code == ca.OP_IF_ELSE_ZERO and x.code is Operation.SCALAR:
            return _Node(Operation.GATE, [y, x])
        return _Node(Operation.UNKNOWN, [x])

    def _reciprocal(self, node: _Node) -> _Node:
        if node not in self._reciprocals:
            self._reciprocals[node] = self._apply(ca.OP_INV, node)
        return self._reciprocals[node]

    def _fold_sums(self, outputs: list[_Node]) -> None:
        """A sum that only another sum uses, or that has one term, becomes part of its user."""
        uses = Counter(argument for node in self._nodes for argument in node.arguments)
        uses.update(outputs)
        for node in (node for node in self._nodes if node.code is Operation.SUM):
            pairs, node.arguments, node.weights = (
                zip(node.weights, node.arguments, strict=True),
                [],
                [],
            )
            for weight, part in pairs:
                is_spare = part.code is Operation.SUM and uses[part] == 1
                # Each product of two weights rounds once, and the slack allows for only so many.
                if is_spare and part.folds < _DEEPEST_FOLD:
                    node.arguments += part.arguments
                    node.weights += (
                        part.weights if weight == 1 else [weight * w for w in part.weights]
                    )
                    node.folds = max(node.folds, part.folds + (abs(weight) != 1))
                else:
                    node.arguments.append(part)
                    node.weights.append(weight)

    def _group(self, outputs: list[_Node]) -> tuple[list[Step], dict[_Node, int]]:
        # Each node is taken as late as it can be, which lines up like terms of unlike history.
        height = dict.fromkeys(outputs, 0)
        groups: dict[tuple[int, Code], list[_Node]] = defaultdict(list)
        for node in reversed(self._nodes):
            if node in height:
                for argument in node.arguments[:1] if node.code in _BY_SCALAR else node.arguments:
                    height[argument] = max(height.get(argument, 0), height[node] + 1)
                groups[height[node] if node.arguments else len(self._nodes), node.code].append(node)
        ordered = sorted(groups.items(), key=lambda group: -group[0][0])
        position = {node: i for i, node in enumerate(n for _, nodes in ordered for n in nodes)}
        return [_step(code, nodes, position) for (_, code), nodes in ordered], position


def _product(x: _Node, y: _Node) -> _Node:
    for term, factor in ((x, y), (y, x)):
        if factor.code is Operation.SCALAR:
            if factor.number is None:
                return _Node(Operation.SCALE, [term, factor])
            return _sum((factor.number, term))
    return _Node(Operation.PRODUCT, [x, y])


def _step(code: Code, nodes: list[_Node], position: dict[_Node, int]) -> Step:
    out, none = slice(position[nodes[0]], position[nodes[-1]] + 1), np.zeros(0, dtype=int)
    if code in (Operation.VARIABLE, Operation.SCALAR):
        return Step(code, out, np.array([node.place for node in nodes]), none)
    if code is Operation.SUM:
        weights = np.array([weight for node in nodes for weight in node.weights], dtype=float)
        columns = [position[argument] for node in nodes for argument in node.arguments]
        starts = np.cumsum([0, *(len(node.arguments) for node in nodes)])
        matrix = sparse.csr_array((weights, columns, starts), (len(nodes), len(position)))
        return Step(code, out, none, none, matrix)
    last = [node.arguments[-1] for node in nodes]
    second = [node.place if code in _BY_SCALAR else position[node] for node in last]
    return Step(code, out, np.array([position[n.arguments[0]] for n in nodes]), np.array(second))
