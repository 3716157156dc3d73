"""The choices of the leader that are tried, to start IPOPT and to check it."""

import itertools
from dataclasses import dataclass

import numpy as np

from formulations.arrays import Floats
from formulations.core.result import Result
from formulations.core.solving.formulation import families
from formulations.core.solving.jobs import jobs_of
from formulations.errors import InputError
from formulations.studies.firms.followers import Followers

_POINTS = {1: 129, 2: 25, 3: 9}
"""Along each axis, by the number of axes."""

_LOTS = 1000
"""A lot has no bounds of its own, so it is tried up to this factor from the joint one."""


@dataclass(frozen=True)
class Axis:
    """The rising `values` of one decision."""

    values: Floats
    is_whole: bool

    def near(self, centre: float, shrunk: float, count: int) -> Floats:
        """Within a share of the distance to the neighbouring `values`."""
        k = int(np.searchsorted(self.values, centre))
        reach = shrunk * np.diff(self.values[max(k - 2, 0) : k + 2]).max(initial=0)
        reach = max(reach, count // 2) if self.is_whole else reach
        values = np.clip(centre + reach * np.linspace(-1, 1, count), *self.values[[0, -1]])
        return np.unique(np.rint(values) if self.is_whole else values)


def axes_of(followers: Followers, joint: Result) -> list[Axis]:
    """Half of the values are evenly spaced, and half by ratios, where that differs."""
    if (count := _POINTS.get(len(followers.leads))) is None:
        raise InputError(f"a leader can set 1 to {max(_POINTS)} decisions")
    family, axes = next(families([followers.item])), []
    for name in followers.leads:
        ends, is_whole = [], False
        for case, job in zip(family.formulation.cases, jobs_of(family), strict=True):
            if name in case.variables:
                copies, i = job.copies(), case.variables.index(name)
                ends += [
                    x[0, i] for x in job.case.ordered_bounds(copies.lower, copies.upper) if len(x)
                ]
                is_whole |= name in case.integers
        if name == "order_quantity":
            ends = [(joint.order_quantity or 1) * factor for factor in (1 / _LOTS, _LOTS)]
        if not ends or not np.isfinite(ends).all():
            raise InputError(
                f"the leader's decision {name} needs bounds that hold no other decision"
            )
        low, high = min(ends), max(ends)
        values = np.linspace(low, high, count)
        if low >= 0 and high > 5 * low:
            ratios = np.geomspace(low or high / 300, high, count // 2 + 1)
            values = np.append(values[::2], ratios[1:-1])
        if is_whole:
            whole = np.arange(np.ceil(low), np.floor(high) + 1) if high - low < count else values
            values = np.clip(np.rint(whole), np.ceil(low), np.floor(high))
        elif name == "cycle" and (lattice := followers.item.lattice):
            raise InputError(f"a leader cannot set a cycle of whole {lattice.name}")
        axes.append(Axis(np.unique(values), is_whole))
    return axes


def grid(axes: list[Axis]) -> Floats:
    return np.array(list(itertools.product(*(axis.values for axis in axes))))


def around(axes: list[Axis], choice: Floats, shrunk: float) -> Floats:
    count = 9 if len(axes) == 1 else 5
    near = (axis.near(x, shrunk, count) for axis, x in zip(axes, choice, strict=True))
    return np.array(list(itertools.product(*near)))
