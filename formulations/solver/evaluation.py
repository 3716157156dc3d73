"""Evaluate a CasADi function at many points with no Python in the loop."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class Vectorised:
    """A function of column vectors, applied to arrays that hold one point in each row."""

    def __init__(self, inputs: Sequence[ca.SX], outputs: Sequence[ca.SX]) -> None:
        dense = [ca.densify(output) for output in outputs]
        self._function = ca.Function("f", list(inputs), dense)
        self._widths = [output.numel() for output in dense]

    def __call__(self, *inputs: Array) -> list[Array]:
        arrays = [np.ascontiguousarray(array, dtype=float) for array in inputs]
        outputs = [np.empty((len(arrays[0]), width)) for width in self._widths]
        self.bind(arrays, outputs)()
        return outputs

    def bind(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> Callable[[], object]:
        """A call that reads and writes these contiguous arrays in place."""
        count = len(inputs[0])
        if count == 0:
            return lambda: None
        function = self._function if count == 1 else self._function.map(count)
        buffer, evaluate = function.buffer()
        for setter, arrays in ((buffer.set_arg, inputs), (buffer.set_res, outputs)):
            for i, array in enumerate(arrays):
                if array.size:
                    setter(i, array.reshape(-1).data)
        # CasADi holds bare pointers, so the call must keep their owners alive.
        evaluate.owners = (function, buffer, inputs, outputs)
        return evaluate  # type: ignore[no-any-return]
