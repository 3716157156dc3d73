"""Refuse a log of sales or a price list that was given as a list of items."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence

from formulations.errors import InputError
from formulations.io.columns.roles import ROLES, Roles, key_of
from formulations.io.headers.header_words import tokens_of
from formulations.io.reading.cells import is_total
from formulations.io.sales.date_columns import dates_of, period_columns

_VARIANTS = {"scenario", "variant", "size", "colour", "color"}
_BREAKS = {"min", "minimum", "break", "from", "tier"}


def check_no_period_columns(roles: Roles, gives: Mapping[int, str], file: str) -> None:
    """`gives` is the parameter of each column. Periods beside a demand of its own do no harm."""
    for group in period_columns(roles):
        has_demand = any(name == "demand" and i not in group for i, name in gives.items())
        if not has_demand and all(gives.get(i, "demand") == "demand" for i in group):
            first, last = roles.header(group[0]), roles.header(group[-1])
            raise InputError(
                f"has a column for each period, from {first!r} to {last!r}: add "
                f"{_flag('sales', file)} to read the demand from them"
            )


def check_no_repeats(roles: Roles, gives: Mapping[int, str], file: str) -> None:
    """An item may stand once for each site, supplier or scenario."""
    if len(roles.table.rows) < 2:
        return
    dates = dates_of(roles)
    timed = dates.columns if dates else []
    texts = [i for i in roles.others([*gives, *timed]) if not roles.holds_numbers(i)]
    named = [i for i in roles.named("item") if i not in gives]
    keys = [*(named or texts[:1]), *roles.named("site"), *roles.named("supplier")]
    keys += [i for i, words in roles.words.items() if keys and words <= _VARIANTS and words]
    if not (repeats := _repeats(roles, keys)) or (keys and not (named or texts or timed)):
        return

    def vary(columns: Sequence[int]) -> bool:
        rows = roles.table.rows
        return any(len({str([rows[r][i] for i in columns]) for r in same}) > 1 for same in repeats)

    least = [
        i for i, header in enumerate(roles.table.headers) if _BREAKS & set(tokens_of(str(header)))
    ]
    demand = [i for i, name in gives.items() if name == "demand"]
    is_timed = vary(timed) and (keys or roles.words.get(timed[0], set()) <= ROLES["date"])
    if is_timed:
        cure = f"For a log of sales, add {_flag('sales', file)}, or see `formulations demand`"
        cure += ". In a list of items, remove one of the two rows"
    elif keys and vary(least) and not vary(demand):
        cure = f"For a price list, add {_flag('prices', file)}"
    elif named and all(_repeats(roles, [*keys, i]) or not _repeats(roles, [i]) for i in texts):
        cure = (
            "Give sales with --sales and a price list with --prices. If a column tells the rows "
            f"apart, add {roles.flags([], 'site')}; to solve them as they are, add --ignore "
            + " --ignore ".join(shlex.quote(roles.header(i)) for i in named)
        )
    else:
        return
    first, second = (roles.table.numbers[row] for row in repeats[0][:2])
    what = f"{key_of(roles.table.rows[repeats[0][0]][keys[0]])!r:.60}" if keys else "one item"
    raise InputError(
        f"is no list of items, as rows {first} and {second} are both of {what}. {cure}"
    )


def _repeats(roles: Roles, columns: Sequence[int]) -> list[list[int]]:
    """The sets of rows that are the same in these columns. Blanks and totals are no items."""
    rows_of = defaultdict(list)
    for position, row in enumerate(roles.table.rows):
        key = tuple(key_of(row[i]) for i in columns)
        if not key or (key[0] and not is_total(key[0])):
            rows_of[key].append(position)
    return [rows for rows in rows_of.values() if len(rows) > 1]


def _flag(name: str, file: str) -> str:
    return f"--{name} {shlex.quote(file)}" if file else f"--{name} (in Python, {name}=)"
