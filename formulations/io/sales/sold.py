"""One item's sales: their mean, their deviation, and what speaks against using these."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.io.sales.periods import Calendar
from formulations.parameters.units import DAY, DAYS_PER_YEAR

_TOO_LONG = math.log(10_000)
"""A wait for a sale is no chance if it would happen once in 10,000 times."""

_SHORTEST_ABSENCE = 27.5 * DAY
_FEWEST_SPANS = 8
"""A history must hold this many of the spans over which a deviation is measured."""


@dataclass(frozen=True)
class Sold:
    """`units` are those of each period since the item began. A dropped item has no demand."""

    units: Floats
    per_year: float
    is_dropped: bool
    note: str

    @property
    def demand(self) -> float:
        return 0.0 if self.is_dropped else float(self.units.mean() * self.per_year)

    def deviation(self, span: float) -> float:
        """Over a year, from all sums over `span` years, as days are seldom independent.

        The divisor is Lo and MacKinlay's (1988), which makes overlapping sums unbiased.
        """
        count = self.units.size
        if self.is_dropped or count < 2:
            return 0.0
        k = max(min(round(span * self.per_year), count // _FEWEST_SPANS), 1)
        running = np.cumsum(np.append(0, self.units - self.units.mean()))
        sums = running[k:] - running[:-k]
        return math.sqrt(sums @ sums / (k * sums.size * (1 - k / count)) * self.per_year)


def sold_of(units: Floats, periods: Indices, calendar: Calendar) -> Sold:
    selling, per_year, notes = np.flatnonzero(units), calendar.per_year, []
    if not selling.size:
        return Sold(units, per_year, False, "It has no sales, net of returns.")
    first, last = selling[0], selling[-1]
    surprise = -math.log1p(-selling.size / (last - first + 2)) * (selling.size > 2)
    usual = max(2 * np.diff(selling).max(initial=0), _SHORTEST_ABSENCE * per_year)
    is_late, is_dropped = (
        bool(wait > usual and wait * surprise > _TOO_LONG)
        for wait in (first, units.size - 1 - last)
    )
    if is_late:
        notes.append(f"It began late, and is measured from {calendar.name(periods[first])}.")
    own = units[first * is_late : last + 1 if is_dropped else None]
    if is_dropped:
        notes.append(
            f"It is taken as dropped, with no sale after {calendar.name(periods[last])}. If it was "
            f"only out of stock or season, it sold {own.mean() * per_year:,.0f} a year before."
        )
    else:
        notes += _doubts(own, per_year)
    return Sold(own, per_year, is_dropped, " ".join(notes))


def _doubts(units: Floats, per_year: float) -> Iterator[str]:
    if np.count_nonzero(units) > 20 and units.max() > 0.3 * units.sum():
        yield f"One period's {units.max():,.0f} units are {units.max() / units.sum():.0%} of all."
    # Blocks of whole weeks hide the days of the week: four where there are enough of those.
    week = max(round(per_year / 52), 1)
    size = max(round(per_year / 13), 1) if units.size > 0.6 * per_year else week
    if (count := units.size // size) < 6:
        return
    blocks = units[units.size - count * size :].reshape(count, size).sum(axis=1)
    mean, spread, noise = blocks.mean(), blocks.var(ddof=1), np.mean(np.diff(blocks) ** 2) / 2
    # Von Neumann's ratio: neighbours are more alike than chance allows, and by enough to matter.
    drifts = spread - noise > 2.5 * spread * math.sqrt((count - 2) / (count**2 - 1))
    drifts &= spread - noise > (0.15 * mean) ** 2
    before = blocks[:-1]
    jumps = abs(blocks[-1] - before.mean()) > max(5 * before.std(ddof=1), 5 * mean**0.5, mean / 3)
    if drifts or jumps:
        weekly = blocks / size * per_year * 7 * DAY
        low, high, lately = weekly.min(), weekly.max(), weekly[-1]
        yield (
            f"A trend or season makes the mean a poor guide: sales ran from {low:,.1f} to "
            f"{high:,.1f} a week, and lately {lately:,.1f}. Choose what counts with --window."
        )


def by_day(units: Floats, per_year: float, rng: np.random.Generator) -> Floats:
    """The units of longer periods are spread over their days at random."""
    if per_year == DAYS_PER_YEAR:
        return units
    days = np.diff(np.rint(np.arange(units.size + 1) / per_year / DAY)).astype(int)
    pairs = zip(units.tolist(), days.tolist(), strict=True)
    return np.concatenate([rng.multinomial(int(x), [1 / n] * n) + x % 1 / n for x, n in pairs])
