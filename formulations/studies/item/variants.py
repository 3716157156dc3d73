"""Solve one item again and again, with other values of its parameters or its held decisions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.core.solving.holding import LEADING, decisions_of, holding
from formulations.core.solving.solve import advise
from formulations.errors import InputError
from formulations.parameters.parameter import Parameter
from formulations.parameters.schema import suggestion
from formulations.studies.firms.solve import lead
from formulations.studies.result_rows import Fields, fields_of, invalid

_CHUNK = 1000


@dataclass(frozen=True)
class Asked:
    """The `results` that are wanted, if not the usual ones, and any leader with its decisions."""

    results: Sequence[str] = ()
    led: tuple[str, Sequence[str] | str] | None = None

    def solve(self, items: list[Item]) -> list[Result]:
        if self.led:
            return [lead(item, *self.led) for item in items]
        return advise(items, all_cases=False)

    def fields(self, result: Result) -> Fields:
        """A cost component is a field only if it is asked for."""
        return {n: x for n, x in _costs(result).items() if n in self.results} | fields_of(result)

    def check(self, results: Sequence[Result]) -> None:
        known = {n: 0 for r in results if r.has_policy for n in (*fields_of(r), *_costs(r))}
        for name in ("status", "case", "message"):
            known.pop(name, None)
        for name in (name for name in self.results if known and name not in known):
            hint = suggestion(name, known) or f"; it has {', '.join(known)}"
            raise InputError(f"{name!r} is not a result of this model{hint}")


PLAIN = Asked()


def _costs(result: Result) -> dict[str, float]:
    """A firm's component is only its profit with the other sign."""
    return {n: x for n, x in result.components.items() if f"{n}_profit" not in result.outputs}


def _decision(item: Item, name: str) -> Parameter | None:
    """A parameter such as the price may have become a decision."""
    parameter, decisions = item.model.schema.find(name), decisions_of(item)
    if parameter is None:
        return decisions.find(name)
    return None if parameter.name in LEADING else decisions.parameters.get(parameter.name)


def varied_as(item: Item, name: str) -> Parameter:
    return _decision(item, name) or item.model.schema.require(name)


def solve_variants(
    item: Item, changes: Sequence[Mapping[str, Any]], asked: Asked = PLAIN
) -> list[Fields]:
    """One compilation serves all the variants, and they are stacked."""
    rows: dict[int, Fields] = {}
    decisions = {name for name in set().union(*changes) if _decision(item, name)}
    for first in range(0, len(changes), _CHUNK):
        variants = {}
        for i, change in enumerate(changes[first : first + _CHUNK], start=first):
            try:
                changed = item.changed({n: x for n, x in change.items() if n not in decisions})
                variants[i] = holding(changed, {n: change[n] for n in change if n in decisions})
            except InputError as error:
                rows[i] = invalid(error)
        results = asked.solve(list(variants.values()))
        asked.check(results if first == 0 else [])
        rows.update(zip(variants, map(asked.fields, results), strict=True))
    return [rows[i] for i in range(len(changes))]
