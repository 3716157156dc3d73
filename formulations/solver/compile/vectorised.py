"""Evaluate a CasADi function at many points with no Python in the loop over points."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.solver.compile.tape import Tape

# Mapping a function takes time in proportion to the points, so long arrays reuse a short map.
_POINTS_PER_CALL = 256
_WORTH_A_TAPE = 1000


class Vectorised:
    """A function of column vectors, applied to arrays that hold one point in each row."""

    def __init__(self, inputs: Sequence[ca.SX], outputs: Sequence[ca.SX]) -> None:
        self._function = ca.Function("f", list(inputs), [ca.densify(output) for output in outputs])
        self._widths = [output.numel() for output in outputs]
        self._mapped = lru_cache(maxsize=16)(self._function.map)

    @cached_property
    def _tape(self) -> Tape:
        return Tape(self._function)

    def __call__(self, *inputs: Floats) -> list[Floats]:
        arrays = [np.ascontiguousarray(array, dtype=float) for array in inputs]
        outputs = [np.empty((len(arrays[0]), width)) for width in self._widths]
        for evaluate in self.bind(arrays, outputs):
            evaluate()
        return outputs

    def bind(
        self, inputs: Sequence[Floats], outputs: Sequence[Floats]
    ) -> list[Callable[[], object]]:
        """Calls that between them read and write these contiguous arrays in place."""
        if len(inputs[0]) >= _WORTH_A_TAPE and self._tape.is_supported:
            return [lambda: self._tape.run(inputs, outputs)]
        calls = []
        for first in range(0, len(inputs[0]), _POINTS_PER_CALL):
            count = min(len(inputs[0]) - first, _POINTS_PER_CALL)
            function = self._function if count == 1 else self._mapped(count)
            buffer, evaluate = function.buffer()
            for setter, arrays in ((buffer.set_arg, inputs), (buffer.set_res, outputs)):
                for i, array in enumerate(arrays):
                    if array.size:
                        setter(i, array[first : first + count].reshape(-1).data)
            # CasADi holds bare pointers, so the call must keep their owners alive.
            evaluate.owners = (function, buffer, inputs, outputs)
            calls.append(evaluate)
        return calls
