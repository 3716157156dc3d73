"""Close in on the local minima of a case with one variable, so that IPOPT starts near them.

That also finds a valley that hides between a bound and the sample next to it.
"""

import numpy as np

from formulations.arrays import Indices
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.starts.scan import Samples, sample

_STEPS = 3


def narrowed(samples: Samples, copy: Indices, point: Indices, rounds: int) -> Copies:
    """For each of these samples, the best of ever closer ones between its neighbours."""
    for left in reversed(range(rounds)):
        starts, x = samples.pick(copy, point), samples.copies.x.reshape(samples.f.shape)
        low, high = (x[copy, np.clip(point + side, 0, len(x.T) - 1)] for side in (-1, 1))
        # The sample itself stays, as it may be the only feasible one.
        sides = (
            np.linspace(low, x[copy, point], _STEPS + 1),
            np.linspace(x[copy, point], high, _STEPS + 1)[1:],
        )
        # The neighbours are worse, and serve only to bracket a further round.
        closer = np.vstack(sides).T[:, slice(None) if left else slice(1, -1), None]
        samples = sample(starts, closer, np.broadcast_to(starts.least_scale[:, None], closer.shape))
        copy, point = np.arange(len(closer)), samples.order[:, 0]
    return samples.pick(copy, point)
