"""Replay a CasADi function's instructions with NumPy, each on all points at once.

CasADi interprets every instruction anew for every point. From a few hundred points on, one NumPy
call for each instruction is several times faster.
"""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from formulations.arrays import Floats

_POINTS_IN_CACHE = 4096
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
    ca.OP_SQRT: np.sqrt,
    ca.OP_SQ: np.square,
    ca.OP_INV: np.reciprocal,
    ca.OP_FABS: np.abs,
    ca.OP_SIGN: np.sign,
    ca.OP_CEIL: np.ceil,
    ca.OP_TWICE: lambda x: x + x,
}
_MOVES = {ca.OP_CONST, ca.OP_INPUT, ca.OP_OUTPUT}


class Tape:
    def __init__(self, function: ca.Function) -> None:
        self._slots = function.sz_w()
        codes = [function.instruction_id(k) for k in range(function.n_instructions())]
        self.is_supported = set(codes) <= _OPERATIONS.keys() | _MOVES
        self._steps: list[tuple[Any, int, Any, list[int]]] = [
            (
                _OPERATIONS.get(code),
                code,
                np.float64(function.instruction_constant(k))
                if code == ca.OP_CONST
                else function.instruction_input(k),
                function.instruction_output(k),
            )
            for k, code in enumerate(codes)
        ]

    @np.errstate(all="ignore")
    def run(self, inputs: Sequence[Floats], outputs: Sequence[Floats]) -> None:
        for first in range(0, len(inputs[0]), _POINTS_IN_CACHE):
            rows = slice(first, first + _POINTS_IN_CACHE)
            columns = [np.ascontiguousarray(array[rows].T) for array in inputs]
            work: list[Any] = [None] * self._slots
            for operation, code, source, target in self._steps:
                if operation:
                    left = work[source[0]]
                    work[target[0]] = (
                        operation(left, work[source[1]]) if len(source) > 1 else operation(left)
                    )
                elif code == ca.OP_CONST:
                    work[target[0]] = source
                elif code == ca.OP_INPUT:
                    work[target[0]] = columns[source[0]][source[1]]
                else:
                    outputs[target[0]][rows, target[1]] = work[source[0]]
