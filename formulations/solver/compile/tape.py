"""Replay a CasADi function's instructions with NumPy, each on all points at once.

CasADi interprets every instruction anew for every point. From a few hundred points on, one NumPy
call for each instruction is several times faster.
"""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import casadi as ca
import numpy as np

from formulations.arrays import Floats

# Longer passes spend less on NumPy's calls, and shorter ones stay in the cache.
_NUMBERS_A_PASS, _FEWEST_POINTS, _MOST_POINTS = 2_000_000, 1000, 4000
_OPERATIONS: dict[int, Callable[..., Any]] = {
    ca.OP_ADD: np.add,
    ca.OP_SUB: np.subtract,
    ca.OP_MUL: np.multiply,
    ca.OP_DIV: np.divide,
    ca.OP_POW: np.power,
    ca.OP_CONSTPOW: np.power,
    ca.OP_NEG: np.negative,
    ca.OP_EXP: np.exp,
    ca.OP_LOG: np.log,
    ca.OP_TANH: np.tanh,
    ca.OP_SINH: np.sinh,
    ca.OP_COSH: np.cosh,
    ca.OP_ASINH: np.arcsinh,
    ca.OP_SQRT: np.sqrt,
    ca.OP_SQ: np.square,
    ca.OP_INV: np.reciprocal,
    ca.OP_FABS: np.abs,
    ca.OP_SIGN: np.sign,
    ca.OP_CEIL: np.ceil,
    ca.OP_TWICE: lambda x, out: np.add(x, x, out),
}


class Tape:
    """An operand is a row of one table: CasADi's work slots, then the inputs, then the outputs.

    Numbers follow those rows.
    """

    def __init__(self, function: ca.Function) -> None:
        widths = [function.sz_w(), *map(function.numel_in, range(function.n_in()))]
        widths += map(function.numel_out, range(function.n_out()))
        self._ends = np.cumsum(widths).tolist()
        self._numbers: list[float] = []
        self._steps: list[tuple[Callable[..., Any], Callable[[list[Any]], Any]]] = []
        self.is_supported = self._read(function)

    def _read(self, function: ca.Function) -> bool:
        operand_in: dict[int, int] = {}
        for k in range(function.n_instructions()):
            code, target = function.instruction_id(k), function.instruction_output(k)
            if code == ca.OP_CONST:
                operand_in[target[0]] = self._ends[-1] + len(self._numbers)
                self._numbers.append(function.instruction_constant(k))
                continue
            source = function.instruction_input(k)
            if code == ca.OP_INPUT:
                operand_in[target[0]] = self._ends[source[0]] + source[1]
            elif code == ca.OP_OUTPUT:
                row = self._ends[function.n_in() + target[0]] + target[1]
                self._steps.append((np.copyto, itemgetter(row, operand_in[source[0]])))
            elif code in _OPERATIONS:
                operands = itemgetter(*(operand_in[slot] for slot in source), target[0])
                self._steps.append((_OPERATIONS[code], operands))
                operand_in[target[0]] = target[0]
            else:
                return False
        return True

    @np.errstate(all="ignore")
    def run(self, inputs: Sequence[Floats], outputs: Sequence[Floats]) -> None:
        count, rows = len(inputs[0]), self._ends[-1]
        passes = -(-count // min(max(_NUMBERS_A_PASS // rows, _FEWEST_POINTS), _MOST_POINTS))
        table = np.empty((rows, -(-count // passes)))
        for first in range(0, count, table.shape[1]):
            own = table[:, : count - first]
            points, (_, *parts) = slice(first, first + own.shape[1]), np.split(own, self._ends[:-1])
            for part, array in zip(parts, inputs, strict=False):
                part[:] = array[points].T
            operands = [*own, *self._numbers]
            for operation, select in self._steps:
                operation(*select(operands))
            for part, array in zip(parts[len(inputs) :], outputs, strict=True):
                array[points] = part.T
