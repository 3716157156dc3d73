"""The errors that callers are meant to catch."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, a `ValueError`. All that is wrong with one input is reported at once.

    Args:
        faults: One sentence for each thing that is wrong. Kept as the tuple `faults`.
        place: The file or component at fault, if there is one.

    >>> print(InputError("demand is missing", "item.toml"))
    item.toml: demand is missing
    """

    def __init__(self, faults: str | Iterable[str], place: str = "") -> None:
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        self.place = place
        super().__init__(self.faults, place)

    def __str__(self) -> str:
        prefix = f"{self.place}: " if self.place else ""
        if len(self.faults) == 1:
            return prefix + self.faults[0]
        return f"{prefix}{len(self.faults)} faults" + "".join(f"\n  - {f}" for f in self.faults)


class UnsupportedModelError(InputError):
    """A Pyomo model holds something that `casewise` cannot honour."""
