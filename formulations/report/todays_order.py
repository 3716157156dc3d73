"""What to order today, supplier by supplier."""

from collections import defaultdict
from typing import Any

from formulations.io.columns.roles import key_of
from formulations.parameters.amounts import counted
from formulations.parameters.units import tidy
from formulations.report.order_list import OrderList, Section, Total
from formulations.studies.result_rows import is_solved

_SOON = 7


def todays_order(orders: OrderList) -> list[Section]:
    """Nothing without a stock on hand."""
    if not any("order_now" in fields for fields in orders.results):
        return []
    catalogue, column = orders.catalogue, orders.catalogue.listed.supplier
    groups, spelt = defaultdict[str, list[list[Any]]](list), dict[str, str]()
    later: list[tuple[int, list[Any]]] = []
    for name, row, fields in zip(orders.names, catalogue.table.rows, orders.results, strict=True):
        supplier = "" if column is None else key_of(row[column])
        supplier = spelt.setdefault(tidy(supplier), supplier)
        if units := fields.get("order_now"):
            figures = [int(units) if units % 1 == 0 else units, fields.get("packs_now")]
            groups[supplier].append(
                [supplier, name, *figures, fields.get("order_value"), fields["message"]]
            )
        elif units is None:
            why = "No stock on hand is given." if is_solved(fields) else fields["message"]
            later.append((0, [supplier, name, None, None, None, why]))
        elif (days := fields.get("days_until_order", _SOON + 1)) <= _SOON:
            later.append(
                (days, [supplier, name, None, None, None, f"Due in {counted(days, 'day')}."])
            )

    lines: list[list[Any]] = []
    for supplier in sorted(groups, key=tidy):
        lines += groups[supplier]
        lines += [_total(supplier, groups[supplier])] * (len(groups) > 1)
    lines.append(_total("", [line for own in groups.values() for line in own]))
    watched = [line for _, line in sorted(later, key=lambda each: each[0])]
    sections = [
        Section("Order today", ["Supplier", "Item", "Units", "Packs", "Value", "Note"], lines),
        Section(f"To watch: due within {_SOON} days, or without advice", [], watched),
    ]
    return [section for section in sections if section.rows]


def _total(supplier: str, lines: list[list[Any]]) -> Total:
    label = f"Total, {counted(len(lines), 'item')}"
    return Total([supplier, label, None, None, sum(line[4] or 0.0 for line in lines), ""])
