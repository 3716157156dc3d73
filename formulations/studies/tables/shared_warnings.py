"""Give a warning that holds for a whole column once, and not in every row."""

import re
from collections import defaultdict

from formulations.io.reading.cells import is_blank
from formulations.studies.result_rows import WARNINGS, Fields, is_solved
from formulations.studies.tables.catalogue import Catalogue

_NUMBER = re.compile(r"\d[\d,.]*")
_NEARLY_ALL = 0.9


def take_shared_warnings(catalogue: Catalogue, results: list[Fields]) -> list[str]:
    """Takes them out of the rows' messages. One about a row's own policy always stays there."""
    columns = {column.parameter.name: column for column in catalogue.reader.layout.columns}
    solved = [i for i, fields in enumerate(results) if is_solved(fields)]
    rows_of: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for i in solved:
        for warning in results[i].get(WARNINGS, ()) if results[i]["status"] == "optimal" else ():
            is_of_column = warning.partition(" ")[0] in columns
            rows_of[_NUMBER.sub("#", warning) if is_of_column else warning].append((i, warning))

    cells = catalogue.table.rows
    filled = {
        name: sum(not is_blank(cells[i][c.position]) for i in solved) for name, c in columns.items()
    }
    shared, taken = [], defaultdict(set)
    for template, rows in rows_of.items():
        column = columns.get(name := template.partition(" ")[0])
        if len(rows) > 1 and len(rows) >= _NEARLY_ALL * filled.get(name, len(solved)):
            first, example = rows[0]
            place = (
                f"Column {column.header!r}, in {len(rows):,} rows"
                if column
                else f"In {len(rows):,} rows"
            )
            place += f" such as row {catalogue.table.numbers[first]}" * (
                len({w for _, w in rows}) > 1
            )
            shared.append(f"{place}: {example}")
            for i, warning in rows:
                taken[i].add(warning)
    for i, warnings in taken.items():
        left = [warning for warning in results[i][WARNINGS] if warning not in warnings]
        results[i] = results[i] | {"message": " ".join(left)}
    return shared
