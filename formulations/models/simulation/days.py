"""The events of each day, in their order."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field, fields

import numpy as np

from formulations.arrays import Floats
from formulations.models.simulation.setting import Rule, Setting, in_days
from formulations.parameters.units import DAYS_PER_YEAR


@dataclass
class Log:
    """One entry for each day. `stock` and `backlog` are means of the morning and the evening."""

    demand: Floats
    short: Floats
    stock: Floats
    backlog: Floats
    waste: Floats
    ordered: Floats
    delivered: Floats

    def __getitem__(self, days: slice) -> "Log":
        return Log(*(getattr(self, each.name)[days] for each in fields(self)))


@dataclass
class _Shelf:
    """Each batch is [its last day on sale, its units], the oldest first."""

    life: float
    units: float = 0
    batches: deque[list[float]] = field(default_factory=deque)

    def receive(self, day: int, units: float) -> None:
        self.units += units
        if self.batches and self.life == math.inf:
            self.batches[-1][1] += units
        else:
            self.batches.append([day + self.life - 1, units])

    def take(self, wanted: float) -> float:
        left = taken = min(wanted, self.units)
        self.units -= taken
        while self.batches and self.batches[0][1] <= left:
            left -= self.batches.popleft()[1]
        if self.batches:
            self.batches[0][1] -= left
        return taken

    def spoil(self, day: int, decay: float, rng: np.random.Generator) -> float:
        lost = 0.0
        for batch in self.batches if decay else ():
            gone = rng.binomial(int(batch[1]), decay)
            batch[1], lost = batch[1] - gone, lost + gone
        while self.batches and self.batches[0][0] <= day:
            lost += self.batches.popleft()[1]
        self.units -= lost
        return lost


def _first_deliveries(rule: Rule, lead_time: int, life: float) -> dict[int, float]:
    """The position that is usual after an order. It comes in parts if it would otherwise outdate
    before the first order arrives, as the orders would then swing for ever."""
    covered = lead_time + rule.review
    days = range(0, covered, int(min(life, covered)))
    if rule.is_standing:
        return dict.fromkeys(days, rule.lot)
    position = max(rule.reorder_point + rule.lot, 0)
    if life >= covered:
        return {0: position}
    return {day: round(position * min(life, covered - day) / covered) for day in days}


def play(setting: Setting, rule: Rule, demand: Floats, rng: np.random.Generator) -> Log:
    point, lot, review = rule
    shelf = _Shelf(in_days(setting["best_before"], 1) if setting["best_before"] else math.inf)
    decay, backlogs = -math.expm1(-setting["decay_rate"] / DAYS_PER_YEAR), setting.backlogs
    most_lots = max(setting["max_order"] // lot, 1) if setting["max_order"] else math.inf
    lead_times = setting.draw_lead_times(len(demand), rng)
    due = defaultdict(float, _first_deliveries(rule, in_days(setting["lead_time"]), shelf.life))
    on_order, backlog, days = sum(due.values()), 0.0, []
    for day, wanted in enumerate(demand.tolist()):
        if delivered := due.pop(day, 0):
            on_order -= delivered
            shelf.receive(day, delivered)
            backlog -= shelf.take(backlog)
        short = wanted - (sold := shelf.take(wanted) if wanted else 0)
        stock, waiting = shelf.units + sold / 2, backlog + backlogs * short / 2
        backlog += backlogs * short
        waste, ordered = shelf.spoil(day, decay, rng), 0.0
        if (day + 1) % review == 0 and (below := point - shelf.units - on_order + backlog) >= 0:
            ordered = lot if rule.is_standing else lot * min(below // lot + 1, most_lots)
            on_order += ordered
            due[day + 1 + lead_times[day]] += ordered
        days.append((wanted, short, stock, waiting, waste, ordered, delivered))
    return Log(*np.array(days, dtype=float).T)
