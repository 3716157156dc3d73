"""Match the rows of an item list to the items of another file."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from formulations.errors import InputError
from formulations.io.columns.roles import Roles, key_of, listed, loose_key

Key = tuple[str, str]
"""An item, and its site or supplier if that counts."""


@dataclass(frozen=True)
class Matched:
    """For each row of the list that has one, its key's position in the other file."""

    places: dict[int, int]
    notes: list[str]


@dataclass(frozen=True)
class ListKeys:
    """`taken` are the columns that give parameters."""

    roles: Roles
    taken: Collection[int]

    @cached_property
    def _candidates(self) -> dict[int, set[str]]:
        columns = self.roles.stated("item") or [
            *self.roles.named("item"),
            *self.roles.others(self.taken),
        ]
        return {i: self.of(i) for i in columns}

    def of(self, column: int | None) -> set[str]:
        rows = () if column is None else self.roles.table.rows
        return {loose_key(row[column or 0]) for row in rows} - {""}

    @property
    def known(self) -> set[str]:
        return set().union(*self._candidates.values())

    def match(self, keys: Sequence[Key], second: int | None, other: str) -> Matched:
        """`second` is the list's column for the second part of the keys. `other` names the file."""
        theirs, named = {loose_key(item) for item, _ in keys}, self.roles.named("item")
        shared = {i: len(own & theirs) for i, own in self._candidates.items() if own & theirs}
        if not shared:
            raise InputError(
                f"no column holds the items of {other}, such as {listed([keys[0][0]])}; "
                f"name the column of each file with {self.roles.flags([], 'item')}"
            )
        column = max(shared, key=lambda i: (i in named, shared[i]))
        # The exact spelling comes last, and so wins: 007 and 7 may be two items.
        index = {(loose_key(item), loose_key(also)): k for k, (item, also) in enumerate(keys)}
        index |= {(item, loose_key(also)): k for k, (item, also) in enumerate(keys)}
        places, lacking = {}, []
        for position, row in enumerate(self.roles.table.rows):
            also = "" if second is None else loose_key(row[second])
            place = index.get(
                (key_of(row[column]), also), index.get((loose_key(row[column]), also))
            )
            if place is None:
                lacking.append(key_of(row[column]))
            else:
                places[position] = place
        used = set(places.values())
        unlisted = [" ".join(filter(None, key)) for k, key in enumerate(keys) if k not in used]
        notes = [f"In the item list but not in {other}: {listed(lacking, 50)}."] * bool(lacking)
        notes += [f"In {other} but not in the item list: {listed(unlisted, 50)}."] * bool(unlisted)
        return Matched(places, notes)
