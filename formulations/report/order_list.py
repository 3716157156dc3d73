"""What a manager wants to see of a solved table. The workbook and the page both show it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from formulations.parameters.units import DAYS_PER_YEAR
from formulations.studies.result_rows import Fields, is_solved
from formulations.studies.tables.catalogue import Catalogue
from formulations.studies.tables.replay import Replay

_LARGEST_SAVINGS = 10
_MOST_NOTED = 200


class Measure(NamedTuple):
    """A column for people, made from the result field `source`."""

    header: str
    source: str
    decimals: int
    convert: Callable[[float], float] = float

    def of(self, fields: Fields) -> float | None:
        value = fields.get(self.source)
        return None if value is None else self.convert(value)


QUANTITY = Measure("Order quantity (units)", "order_quantity", 1)
ORDERS = Measure("Orders a year", "cycle", 1, lambda cycle: 1 / cycle)
WASTE = Measure("Waste (units a year)", "waste", 1)
SAVING = Measure("Saving (money a year)", "saving", 2)
ORDER_NOW = Measure("Order today (units)", "order_now", 0)
DUE = Measure("Next order in (days)", "days_until_order", 0)
_MEASURES = (
    ORDER_NOW,
    DUE,
    QUANTITY,
    Measure("Or, if that lasts until its next order", "smaller_order_quantity", 1),
    Measure("Days between orders", "cycle", 1, lambda cycle: cycle * DAYS_PER_YEAR),
    ORDERS,
    Measure("In one joint order out of", "multiple", 0),
    Measure("Better ordered alone (units)", "lot_alone", 1),
    Measure("Fill up to (units)", "order_up_to", 0),
    Measure("Reorder point (units)", "reorder_point", 1),
    Measure("Day of payment (days after delivery)", "payment_time", 0, lambda t: t * DAYS_PER_YEAR),
    Measure("Demand met from stock (%)", "fill_rate", 1, lambda share: 100 * share),
    WASTE,
    SAVING,
)
_KNOWN_DEMAND = (
    "These policies take demand as known. Where it varies, above all for goods that perish, waste "
    "and shortages will be higher: use the model random-demand."
)


class Total(list[Any]):
    """A row that sums others up."""


class Section(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[Any]]
    text: str = ""


@dataclass(frozen=True)
class OrderList:
    catalogue: Catalogue
    results: Sequence[Fields]
    warnings: Sequence[str]
    replay: Replay | None = None

    @cached_property
    def measures(self) -> list[Measure]:
        present = {name for fields in self.results for name in fields}
        measures = [measure for measure in _MEASURES if measure.source in present]
        if self.catalogue.model.decides != "schedule":
            return measures
        return [measure._replace(header=f"Mean {measure.header.lower()}") for measure in measures]

    @cached_property
    def label_columns(self) -> int:
        """How many leading columns name the item, and so stay in front."""
        listed = self.catalogue.listed
        ends = [2, listed.table.width, *(c.position for c in listed.layout.columns)]
        return min([*ends, listed.supplier or 2])

    @cached_property
    def names(self) -> list[str]:
        table = self.catalogue.table
        labels = (
            " ".join(str(c) for c in row[: self.label_columns] if c not in (None, ""))
            for row in table.rows
        )
        return [label[:80] or f"row {n}" for label, n in zip(labels, table.numbers, strict=True)]

    def sections(self) -> list[Section]:
        readings = [
            [header, how or "not read; passed through"] for header, how in self.catalogue.readings
        ]
        readings += [
            [name, f"{value}, where a row has none"]
            for name, value in self.catalogue.reader.constants.items()
        ]
        if sheet := self.catalogue.table.sheet:
            readings.insert(0, ["Sheet", sheet])
        sections = [
            Section("Totals", [], self._totals()),
            Section("Largest savings", ["Item", SAVING.header], self._savings()),
            Section("Rows that need attention", ["Item", "Status", "Why"], self._noted()),
            Section(
                "Notes on the whole table", [], [["", "", warning] for warning in self._notes()]
            ),
            Section(
                "How the columns were read",
                ["Column", "", "Read as"],
                [[a, "", b] for a, b in readings],
            ),
        ]
        return [section for section in sections if section.rows]

    def _notes(self) -> list[str]:
        return [
            *self.warnings,
            *self.catalogue.listed.assumed,
            *[_KNOWN_DEMAND] * (self.catalogue.model.decides != "rule"),
        ]

    def _totals(self) -> list[list[Any]]:
        solved, unit = list(filter(is_solved, self.results)), self.catalogue.model.cost_unit
        totals: list[list[Any]] = [["Items", len(self.results)]]
        totals += [
            [f"   {status}", n] for status, n in Counter(f["status"] for f in self.results).items()
        ]
        summed = [
            Measure(f"Cost {unit}", "cost", 2),
            Measure("   of which the policy can change", "controllable_cost", 2),
            Measure(f"Profit {unit}", "profit", 2),
            SAVING,
            ORDERS,
            WASTE,
        ]
        for measure in summed:
            if values := [value for fields in solved if (value := measure.of(fields)) is not None]:
                partial = f"over {len(values):,} of the {len(self.results):,} items"
                totals.append(
                    [measure.header, sum(values), partial * (len(values) < len(self.results))]
                )
        return totals

    def _savings(self) -> list[list[Any]]:
        savings = [
            [name, saving]
            for name, fields in zip(self.names, self.results, strict=True)
            if (saving := SAVING.of(fields) or 0) >= 0.005
        ]
        return sorted(savings, key=lambda row: row[1], reverse=True)[:_LARGEST_SAVINGS]

    def _noted(self) -> list[list[Any]]:
        noted = [
            [name, fields["status"], fields["message"] or "See the notes on the whole table."]
            for name, fields in zip(self.names, self.results, strict=True)
            if fields["message"] or fields["status"] not in ("optimal", "feasible")
        ]
        noted.sort(key=lambda row: row[1] == "optimal")
        more = [["", "", f"and {len(noted) - _MOST_NOTED:,} more: see the column message"]]
        return noted[:_MOST_NOTED] + more * (len(noted) > _MOST_NOTED)
