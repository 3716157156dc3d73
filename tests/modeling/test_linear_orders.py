"""Cases that sums rule out are not created, and no other case is lost."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

from formulations.modeling import derive_regions


@pytest.mark.parametrize("seed", range(25))
def test_the_cases_are_the_sign_patterns_that_some_point_has(seed):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(3))
    rows = np.array([row for row in rng.integers(-1, 2, (6, 3)) if row.any()])
    limits = rng.integers(-1, 2, len(rows))

    def answers(case):
        sums = (sum(int(a) * m.x[k] for k, a in enumerate(row) if a) for row in rows)
        return tuple(case.when(x <= int(limit)) for x, limit in zip(sums, limits, strict=True))

    def has_a_point(pattern):
        """With whole coefficients this small, an open side is wider than the margin."""
        signs = np.where(pattern, 1, -1)
        margins = signs * limits - 1e-3 * (signs < 0)
        return linprog([0, 0, 0], signs[:, None] * rows, margins, bounds=(None, None)).success

    patterns = (tuple(map(bool, bits)) for bits in np.ndindex(*[2] * len(rows)))
    found = [region.returned for region in derive_regions(answers)]
    assert sorted(found) == list(filter(has_a_point, patterns))
