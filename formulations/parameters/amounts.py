"""Write a number for people to read."""

import math


def amount(number: float) -> str:
    """Money or units, with two decimals or at least four significant digits."""
    if number == 0 or not 1e-5 < abs(number) < 1e15:
        return f"{number:.4g}"
    return f"{number:,.{max(2, 3 - math.floor(math.log10(abs(number))))}f}"
