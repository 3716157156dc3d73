"""Write a number for people to read."""

import math

from formulations.parameters.units import DAYS_PER_YEAR


def amount(number: float) -> str:
    """Money or units, with two decimals or at least four significant digits."""
    if number == 0 or not 1e-5 < abs(number) < 1e15:
        return f"{number:.4g}"
    return f"{number:,.{max(2, 3 - math.floor(math.log10(abs(number))))}f}"


def counted(count: float, thing: str) -> str:
    return f"{count:,.10g} {thing}{'s' * (count != 1)}"


def days(years: float) -> str:
    count = years * DAYS_PER_YEAR
    text = f"{count:,.1f}".removesuffix(".0") if count >= 1 else f"{count:.2g}"
    return f"{text} {'day' if text == '1' else 'days'}"


def day_number(years: float) -> str:
    return "delivery" if years == 0 else f"day {days(years).split()[0]}"
