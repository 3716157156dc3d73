"""What each member of a decomposition can choose: a case, with a range for each whole number."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.stacking.jobs import Job


class Options:
    """The arrays have an entry for each option. Options are only ever added, and never move.

    `groups` holds, for members with the same cases, a job for each case. An option has the `job`
    and the `row` in it, its `member`, the `least` and `most` of each count, and its latest point.
    `values` has a column for each cut. The options that `are_leaves` cover every choice.
    """

    def __init__(self, groups: Sequence[Sequence[Job]]) -> None:
        self.jobs = [job for group in groups for job in group]
        self.origins = [(g, c) for g, group in enumerate(groups) for c in range(len(group))]
        sizes = [len(job.data) for job in self.jobs]
        firsts = np.cumsum([0, *(len(group[0].data) for group in groups)])
        self.members = int(firsts[-1])
        self.job = np.repeat(np.arange(len(sizes)), sizes)
        self.row = np.concatenate([np.arange(size) for size in sizes])
        self.member = firsts[[g for g, _ in self.origins]][self.job] + self.row
        counts = np.array([len(job.lattices) for job in self.jobs])[self.job]
        self.most = np.where(np.arange(counts.max()) < counts[:, None], np.inf, 0)
        self.least = -self.most
        self.x = np.full((len(self.job), max(job.case.size for job in self.jobs)), np.nan)
        self.multipliers = np.zeros((len(self.job), max(len(j.case.general) for j in self.jobs)))
        self.values = np.empty((len(self.job), 0))
        self.are_leaves = np.ones(len(self.job), dtype=bool)

    @property
    def are_whole(self) -> Mask:
        """Whether no count is left to choose."""
        return (self.least == self.most).all(axis=1)

    def by_job(self, which: Indices, weights: Floats) -> Iterator[tuple[int, Indices, Job]]:
        """For each job that has some of these options: its number, those, and a row for each."""
        for number in np.unique(self.job[which]).tolist():
            own = which[self.job[which] == number]
            job = self.jobs[number].take(self.row[own])
            job = replace(job, data=np.hstack([job.data, np.tile(weights, (len(own), 1))]))
            yield number, own, job.with_counts(self.least[own], self.most[own])

    def at_known_points(self, own: Indices, job: Job) -> Job:
        """Where whole numbers determine all else, an option's point is the same at any prices."""
        if job.box and job.case.freedom == len(job.lattices):
            x = self.x[own, : job.case.size]
            is_known = self.are_whole[own] & np.isfinite(x).all(axis=1)
            job.box.lower[is_known] = job.box.upper[is_known] = x[is_known]
        return job

    def start_from(self, own: Indices, x: Floats) -> None:
        """Give these options, which are of one job, a further start whenever they are priced."""
        job = self.jobs[self.job[own[0]]]
        initial = (
            np.full((len(job.data), job.case.size), np.nan) if job.initial is None else job.initial
        )
        initial[self.row[own]] = x
        self.jobs[self.job[own[0]]] = replace(job, initial=initial)

    def split(self, parents: Indices, counts: Floats) -> Indices:
        """Replace each parent by the whole numbers next to its `counts`, and the ranges beyond.

        Returns the new options. They inherit their parent's values, which bound their own.
        """
        below = np.clip(np.floor(counts), self.least[parents], self.most[parents])
        starts = np.array([self.least[parents], below, below + 1, below + 2])
        ends = np.minimum([below - 1, below, below + 1, below + np.inf], self.most[parents])
        lattice = np.arange(counts.shape[1])
        parts = np.array(list(itertools.product(range(4), repeat=len(lattice))))
        least, most = (side[parts, :, lattice].swapaxes(1, 2) for side in (starts, ends))
        part, parent = np.nonzero((least <= most).all(axis=2))
        first, rows = len(self.job), parents[parent]
        for name in ("job", "row", "member", "x", "multipliers", "values", "are_leaves"):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(self, name)[rows]]))
        self.least = np.vstack([self.least, least[part, parent]])
        self.most = np.vstack([self.most, most[part, parent]])
        self.are_leaves[parents], self.x[first:] = False, np.nan
        return np.arange(first, len(self.job))
