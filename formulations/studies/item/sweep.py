"""Sensitivity: the best policy as one or two parameters change."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from formulations.core.definition.model import Item, Model
from formulations.core.solving.formulation import families
from formulations.core.solving.holding import holding
from formulations.errors import InputError
from formulations.models import NAMES, get_model
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.reading import read_value
from formulations.parameters.units import read_quantity, tidy
from formulations.studies.item.variants import PLAIN, Asked, solve_variants, varied_as
from formulations.studies.result_rows import Fields, is_solved

MAX_POINTS = 100_000
EACH = ["parameter", "change", "value"]
"""The first columns of a sweep of one parameter at a time."""
_MEASURES = ("cycle", "order_quantity", "cost", "profit")
_STEP = 1e-3
_RELATIVE = re.compile(r"(±|\+/?-|[+-]) ?(\d+(?:\.\d+)?) ?%")


def sweep(
    model: str | Model,
    vary: Mapping[str, Any] | str,
    /,
    *,
    fix: Mapping[str, Any] | None = None,
    leader: str | None = None,
    leads: Sequence[str] | str = (),
    **parameters: Any,
) -> pd.DataFrame:
    """The best policy for each combination of some parameters' values.

    Args:
        model: A bundled model's name, or your own `Model`.
        vary: For each parameter or decision to vary, a list of values, or text such as
            "10d,20d,30d", "100:500:50" (start, stop and step) or "±20%,±40%" (changes).
            Text alone, such as "±20%,±40%", changes every parameter in turn, one at a time.
        leader, leads: Let one firm lead at every point, as in `leader_follower`.
        fix: As for `solve`.
        **parameters: As for `solve`.

    Returns:
        A row for each combination, with its status, case and policy, and in `cost_change` and
        the like its change against the base, in percent. One at a time, the first columns are the
        `parameter`, its `change` in percent, and its `value`.

    Raises:
        InputError: The base is wrong, or the values cannot be read. A point that the model
            refuses only gets the status `invalid`.

    >>> table = sweep("general", {"A": "±75%"}, demand=100, order_cost=8, h=1, unit_cost=0)
    >>> table["order_quantity_change"].round(1).tolist()
    [-50.0, 0.0, 32.3]
    """
    item = holding(get_model(model).item(parameters), fix)
    asked = Asked(led=(leader or "", leads) if leader or leads else None)
    if isinstance(vary, str):
        return sweep_each(item, vary, asked=asked)
    return sweep_item(item, vary, asked)


def elasticities(
    model: str | Model, /, *, fix: Mapping[str, Any] | None = None, **parameters: Any
) -> pd.DataFrame:
    """The change in percent of the best policy for a rise of 1% in each parameter.

    Args:
        model: A bundled model's name, or your own `Model`.
        fix: As for `solve`.
        **parameters: As for `solve`.

    Returns:
        A row for each parameter, with the columns `cycle`, `order_quantity`, `cost`, `profit` if
        there is one, and a `note` where the difference is one-sided.

    Raises:
        InputError: A value is wrong, or the item has no best policy.

    >>> item = dict(demand=2000, order_cost=80, unit_cost=5, holding_cost=2)
    >>> float(elasticities("general", **item).loc["order_cost", "order_quantity"].round(3))
    0.5
    """
    return elasticities_of(holding(get_model(model).item(parameters), fix))


def sweep_item(item: Item, vary: Mapping[str, Any], asked: Asked = PLAIN) -> pd.DataFrame:
    parameters = [varied_as(item, name) for name in vary]
    if not parameters or len({parameter.name for parameter in parameters}) < len(parameters):
        raise InputError("give each parameter to vary exactly once")
    axes = [_points(item, p, values) for p, values in zip(parameters, vary.values(), strict=True)]
    _check_size(math.prod(map(len, axes)))
    names, grid = [parameter.name for parameter in parameters], list(itertools.product(*axes))
    changes = [dict(zip(names, (given for given, _ in point), strict=True)) for point in grid]
    table = pd.DataFrame([[shown for _, shown in point] for point in grid], columns=names)
    return _with_results(item, table, changes, asked)


def sweep_each(
    item: Item, text: str, only: Sequence[str] = (), asked: Asked = PLAIN
) -> pd.DataFrame:
    """Each parameter that has a value, or `only` these, changed alone by each percentage."""
    percents: set[float] = set()
    for entry in text.split(","):
        if not (match := _RELATIVE.fullmatch("+0%" if tidy(entry) == "0%" else tidy(entry))):
            raise InputError(f"{entry!r} is not a change in percent, such as ±20% or -10%")
        percents |= {sign * float(match[2]) for sign in _signs(match[1])}
    schema, known = item.model.schema, adjustable(item)
    names = list(dict.fromkeys(schema.require(name).name for name in only)) or known
    if unset := [name for name in names if name not in known]:
        raise InputError(f"cannot change {unset[0]} in percent: it needs a value other than zero")
    rows = _one_at_a_time(item, names, sorted(percents - {0} or percents))
    table = pd.DataFrame(rows, columns=EACH)
    return _with_results(item, table, [{name: value} for name, _, value in rows], asked)


def _one_at_a_time(
    item: Item, names: Sequence[str], percents: Sequence[float]
) -> list[tuple[str, float, Any]]:
    """Each parameter with each change, and the value that it then has."""
    _check_size(len(names) * len(percents))
    return [
        (name, percent, _scaled(item, item.model.schema.parameters[name], 1 + percent / 100)[0])
        for name in names
        for percent in percents
    ]


def _check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"the sweep has {points:,} points; the limit is {MAX_POINTS:,}")


def _signs(sign: str) -> list[int]:
    return {"+": [1], "-": [-1]}.get(sign, [-1, 0, 1])


def _with_results(
    item: Item, table: pd.DataFrame, changes: list[dict[str, Any]], asked: Asked
) -> pd.DataFrame:
    names, (base, *rows) = list(table), solve_variants(item, [{}, *changes], asked)
    results = pd.DataFrame(
        rows, columns=list(dict.fromkeys(k for row in (base, *rows) for k in row))
    )
    table = table.join(results.rename(columns={name: f"result_{name}" for name in names}))
    measures = [name for name in asked.results or _measures(item, base) if name not in names]
    for measure in (measure for measure in measures if base.get(measure)):
        table[f"{measure}_change"] = (
            100 * (table[measure].astype(float) - base[measure]) / abs(base[measure])
        )
    table["message"] = table.pop("message")
    table.attrs = {"base": base, "varied": names, "measures": measures}
    return table


def _measures(item: Item, base: Fields) -> list[str]:
    """The results whose change is shown. A schedule's times differ with the number of orders."""
    is_schedule = item.model.decides == "schedule"
    decisions = ["orders"] if is_schedule else next(families([item])).formulation.declared
    # The bundled models have dozens of outputs, which a reader must ask for.
    own = [n for n, x in base.items() if isinstance(x, int | float)]
    own = [] if is_schedule or item.model.name in NAMES else own
    has_cost = not (base.get("profit") is not None and base["cost"] == -base["profit"])
    names = dict.fromkeys((*_MEASURES, *decisions, *own))
    return [name for name in names if name in base and (name != "cost" or has_cost)]


def _points(item: Item, parameter: Parameter, values: Any) -> list[tuple[Any, Any]]:
    """Each point as it is passed to the model, and as the table shows it."""
    if isinstance(values, str):
        values = [values] if parameter.is_list else values.split(",")
    elif not isinstance(values, Iterable):
        values = [values]
    points, has_both_signs = [], False
    entries = list(itertools.islice(values, MAX_POINTS + 1))
    texts = [tidy(entry) if isinstance(entry, str) else "" for entry in entries]
    if any(re.fullmatch(r"0\d\d", text) for text in texts):
        raise InputError(
            f"cannot vary {parameter.name}: commas part the values, so write 10000, not 10,000"
        )
    if any(map(_RELATIVE.fullmatch, texts)):
        texts = ["+0%" if re.fullmatch("0 ?%", text) else text for text in texts]
    for entry, text in zip(entries, texts, strict=True):
        try:
            if match := _RELATIVE.fullmatch(text):
                has_both_signs |= match[1] not in "+-" or len(match[1]) > 1
                signs = _signs(match[1])
                points += [_scaled(item, parameter, 1 + s * float(match[2]) / 100) for s in signs]
            elif ":" in text and parameter.is_numeric:
                points += _range(parameter, text)
            else:
                points.append((entry, read_value(parameter, entry, [])))
        except ValueError as error:
            raise InputError(f"cannot vary {parameter.name}: {entry!r} {error}") from None
    if not points:
        raise InputError(f"cannot vary {parameter.name}: no values are given")
    return (
        sorted({p[1]: p for p in points}.values(), key=lambda p: p[1]) if has_both_signs else points
    )


def _scaled(item: Item, parameter: Parameter, factor: float) -> tuple[Any, Any]:
    base = item.held.get(parameter.name, item.values.get(parameter.name))
    if isinstance(base, tuple):
        return (tuple(factor * x for x in base),) * 2
    if not isinstance(base, float) or base == 0:
        raise ValueError("is a change in percent, which needs a given value other than zero")
    return (float(round(base * factor)) if parameter.kind is Kind.COUNT else base * factor,) * 2


def _range(parameter: Parameter, text: str) -> list[tuple[float, float]]:
    if text.count(":") != 2:
        raise ValueError("is not a range of the form start:stop:step")
    start, stop, step = (read_quantity(part, parameter.kind)[0] for part in text.split(":"))
    if not step or not 0 <= (steps := (stop - start) / step) < math.inf:
        raise ValueError("has a step that does not lead from its start to its stop")
    if steps >= MAX_POINTS:
        raise ValueError(f"has {steps + 1:,.0f} points; the limit is {MAX_POINTS:,}")
    return [(start + k * step,) * 2 for k in range(math.floor(steps + 1e-9) + 1)]


def adjustable(item: Item) -> list[str]:
    """The parameters that have a number other than zero to be scaled."""
    return [
        parameter.name
        for parameter in item.model.parameters
        if isinstance(item.values[parameter.name], float | tuple) and item.values[parameter.name]
    ]


def responses(
    item: Item, share: float, only: Sequence[str] = ()
) -> tuple[Fields, dict[str, tuple[Fields, Fields]]]:
    """The base, and the results with each parameter alone lowered and raised by `share`."""
    names = only or adjustable(item)
    changes = _one_at_a_time(item, names, (-100 * share, 100 * share))
    base, *rows = solve_variants(item, [{}, *({name: value} for name, _, value in changes)])
    return base, {name: (rows[2 * i], rows[2 * i + 1]) for i, name in enumerate(names)}


def _is_smooth(base: Fields, moved: Fields) -> bool:
    """A step into another case, or to another count of packs or trucks, may cross a jump."""
    kept = ["case", *(name for name, value in base.items() if isinstance(value, int))]
    return all(moved.get(name) == base[name] for name in kept)


def elasticities_of(item: Item) -> pd.DataFrame:
    base, moved = responses(item, _STEP)
    if base["cost"] is None:
        raise InputError(f"there is no best policy to take elasticities of. {base['message']}")
    table, measures = {}, _measures(item, base)
    for name, (lower, higher) in moved.items():
        sides = [(s, row) for s, row in ((-1, lower), (1, higher)) if _is_smooth(base, row)]
        (from_step, low), (to_step, high) = [*sides, (0, base), (0, base)][:2]
        row: dict[str, Any] = {
            measure: (high[measure] - low[measure])
            / abs(base[measure])
            / ((to_step - from_step) * _STEP)
            if sides and base[measure]
            else math.nan
            for measure in measures
        }
        neither = "jumps" if is_solved(lower) or is_solved(higher) else "cannot change alone"
        table[name] = row | {"note": (neither, "one-sided", "")[len(sides)]}
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("parameter")
